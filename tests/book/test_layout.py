"""What the extension adds to every page, and how that fits a screen."""

import pytest

from bdcalib.book.layout import joined

DESKTOP, PHONE = {"width": 1400, "height": 800}, {"width": 375, "height": 800}


def aligned(rows):
    return rf"\begin{{aligned}}{rows}\end{{aligned}}"


@pytest.mark.parametrize(
    ("narrow", "wide"),
    [
        (r"a &= b \\ &+ c \\ &\qquad - d", "a &= b + c - d"),
        (r"&a \\ &\quad \le b, \\ &c \\ &\quad = d", r"a &\le b, \\ c &= d"),
        (r"&a \\ &\quad = b \\ &\quad = c \\ &\quad \ge d", r"a &= b \\ &= c \\ &\ge d"),
        (r"&a = b \times {} \\ &\quad [c]", r"&a = b \times {} [c]"),
    ],
)
def test_a_row_that_goes_on_is_joined(narrow, wide):
    assert joined(aligned(narrow)) == aligned(wide)


@pytest.mark.parametrize(
    "rows",
    [
        r"a &= b, \\ c &= d",
        r"a &\le b \\ &\le c",
        r"&\min f \\ &\text{subject to } x",
        r"&a \\ &\quad \left(b\right)",
        r"a &= \begin{matrix} 1 & 2 \\ & -3 \end{matrix}",
    ],
)
def test_other_rows_stay(rows):
    assert joined(aligned(rows)) == aligned(rows)


@pytest.mark.browser
def test_the_parameters_say_how_to_change_them(visit):
    page = visit("convex")
    page.locator(".tag_parameters summary").click()
    hint = page.locator(".parameters-hint")
    assert "bdcalib rerun convex -p" in hint.inner_text()
    hint.get_by_role("link").click()
    page.wait_for_url("**/reference/rerun.html")


@pytest.mark.browser
def test_each_screen_gets_its_own_formulas_and_legible_panels(visit):
    page = visit("set_clustering")
    twins = page.locator(".wide-screen").count()
    for screen, counts in [(DESKTOP, [twins, 0]), (PHONE, [0, twins])]:
        page.set_viewport_size(screen)
        shown = [page.locator(f".{kind}-screen:visible").count() for kind in ("wide", "narrow")]
        assert shown == counts != [0, 0]
    page = visit("convex", viewport=PHONE)
    widths = page.eval_on_selector_all("figure img", "images => images.map(image => image.width)")
    assert [width > 600 for width in widths] == [True, True, False]  # the last has one panel
