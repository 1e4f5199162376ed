import re

import pytest
from PyQt6.QtCore import QPoint, Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QTextCursor
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from hsiviewer.gui.app.appearance import palette_of
from hsiviewer.gui.dialogs.manual import pages
from hsiviewer.gui.dialogs.manual.window import ManualWindow
from tests.gui.user import LEFT


@pytest.fixture
def manual(user):
    user.press("F1")
    made = user.window.findChild(ManualWindow)
    user.until(made.isActiveWindow)
    return made


def choose(manual, page):
    manual.contents.scrollToItem(manual.items[page])
    place = manual.contents.visualItemRect(manual.items[page]).center()
    QTest.mouseClick(manual.contents.viewport(), LEFT, pos=place)


def rectangle_at(view, position):
    cursor = QTextCursor(view.document())
    cursor.setPosition(position)
    return view.cursorRect(cursor)


def click_link(view, start):
    """Returns how far the page was scrolled."""
    link = next(link for link in view.links if link.format.anchorHref().startswith(start))
    view.scroll_to(view.bar.value() + rectangle_at(view, link.start + 1).top() - 100)
    height = view.bar.value()
    QTest.mouseClick(view.viewport(), LEFT, pos=rectangle_at(view, link.start + 1).center() + QPoint(1, 0))
    return height


def test_every_page_is_listed_and_its_links_and_pictures_resolve(manual):
    assert sorted(pages.PAGES) == sorted(page.name for page in pages.FOLDER.glob("*.md"))
    view, anchors, links, pictures = manual.view, {}, [], set()
    for page in pages.PAGES:
        choose(manual, page)
        assert view.toPlainText().startswith(pages.title_of(page))
        # Qt takes a word in angle brackets for a tag, and drops the text after it.
        written = re.sub(r"!\[.*|\]\([^)]*\)|```\w*", " ", pages.text_of(page)).replace("`", "")
        assert set(re.findall("[a-z]+", written)) <= set(re.findall("[a-z]+", view.toPlainText())), page
        assert view.horizontalScrollBar().maximum() <= 2, page
        anchors[page] = {"", *view.headings}
        links += [(page, QUrl(link.format.anchorHref())) for link in view.links]
        assert not [span for span, picture in view.pictures if picture.isNull()], page
        pictures |= {span.format.toImageFormat().name() for span, _ in view.pictures}
    assert pictures == {f"pictures/{file.name}" for file in (pages.FOLDER / "pictures").iterdir()}
    assert len(links) > 100
    for page, link in links:
        assert link.scheme() == "https" or link.fragment() in anchors.get(link.path() or page, ()), (
            page,
            link,
        )


def test_a_link_leads_to_its_heading_and_back_returns(user, manual):
    user.menu("Tutorial")
    view = manual.view
    height = click_link(view, "accuracy.md#without")
    assert view.page == "accuracy.md"
    assert manual.contents.currentItem().text(0) == "Accuracy"
    assert 0 <= rectangle_at(view, view.headings["without-reference-labels"]).top() < 40
    user.push(manual.back)
    assert (view.page, view.bar.value()) == (pages.TUTORIAL, height)
    assert height > 0


def test_a_web_link_goes_to_the_browser(manual, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    choose(manual, "formats.md")
    click_link(manual.view, "https:")
    assert [link.scheme() for link in opened] == ["https"]
    assert manual.view.page == "formats.md"


def test_search_narrows_the_list_and_steps_through_the_matches(user, manual):
    user.press("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), "magic WAND")
    assert manual.items["detecting.md"].isHidden()
    assert not manual.items["classifying.md"].isHidden()
    QTest.keyClick(manual.search, Qt.Key.Key_Return)
    view = manual.view
    assert (view.page, view.textCursor().selectedText()) == ("classifying.md", "Magic wand")
    assert view.extraSelections()
    assert view.viewport().rect().contains(view.cursorRect())
    QTest.keyClicks(manual.search, "zz")
    QTest.keyClick(manual.search, Qt.Key.Key_Return)
    assert manual.no_match.isVisible()
    assert not view.extraSelections()
    user.press("Esc")
    assert not manual.isVisible()


def test_pictures_follow_the_width_and_links_the_theme(user, manual, qapp):
    def format_at(span):
        cursor = QTextCursor(view.document())
        cursor.setPosition(span.start + 1)
        return cursor.charFormat()

    view, before = manual.view, qapp.palette()
    manual.resize(800, 500)
    user.wait()
    room = view.viewport().width()
    assert room - 60 < format_at(view.pictures[0][0]).toImageFormat().width() < room
    try:
        for theme in ("dark", "light"):
            qapp.setPalette(palette_of(theme))
            user.wait()
            assert (format_at(view.links[0]).foreground().color().lightness() > 128) == (theme == "dark")
    finally:
        qapp.setPalette(before)


def test_a_missing_page_says_so(manual, monkeypatch, tmp_path):
    monkeypatch.setattr(pages, "FOLDER", tmp_path)
    monkeypatch.setattr(pages, "text_of", pages.text_of.__wrapped__)
    choose(manual, "glossary.md")
    assert "This page is missing" in manual.view.toPlainText()
