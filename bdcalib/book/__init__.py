"""Executing the chapters, with their own parameters or a reader's, and rendering them."""
