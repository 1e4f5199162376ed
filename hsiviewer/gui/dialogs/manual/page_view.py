"""Shows one page of the manual."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from PyQt6.QtCore import QEvent, Qt, QUrl
from PyQt6.QtGui import (
    QColor,
    QFontDatabase,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PyQt6.QtWidgets import QScrollBar, QTextBrowser, QTextEdit

from hsiviewer.gui.dialogs.manual import pages
from hsiviewer.gui.widgets.theme import is_dark

_MARGIN = 18
# Both are translucent, so that they suit both themes.
_SHADE = QColor(128, 128, 128, 36)
_RULE = QColor(128, 128, 128, 110)
_MATCH = QColor("#ffd54f")


@dataclass(frozen=True)
class _Span:
    """A stretch of text in one format."""

    start: int
    length: int
    format: QTextCharFormat


def _spans(block: QTextBlock) -> Iterator[_Span]:
    place = block.begin()
    while not place.atEnd():
        fragment = place.fragment()
        yield _Span(fragment.position(), fragment.length(), fragment.charFormat())
        place += 1


def _with_filled_cells(markdown: str) -> str:
    """Put a space in each empty cell of a table, which Qt would merge into the one before it."""
    return re.sub(r"(?<=\|) +(?=\|)", " &nbsp; ", markdown)


def _style_table(table: QTextTable) -> None:
    style = table.format()
    style.setBorder(1)
    style.setBorderBrush(_RULE)
    style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    style.setBorderCollapse(True)
    style.setCellSpacing(0)
    style.setCellPadding(5)
    style.setTopMargin(6)
    style.setBottomMargin(10)
    table.setFormat(style)
    for column in range(table.columns()):
        cell = table.cellAt(0, column)
        heading = cell.format()
        heading.setBackground(_SHADE)
        cell.setFormat(heading)


def _style_block(block: QTextBlock) -> None:
    style = block.blockFormat()
    cursor = QTextCursor(block)
    if style.headingLevel():
        style.setTopMargin(22)
        style.setBottomMargin(6)
    elif style.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        style.setBackground(_SHADE)
        style.setNonBreakableLines(False)
    elif cursor.currentTable() is None:
        style.setTopMargin(3 if block.textList() else 8)
        style.setBottomMargin(3 if block.textList() else 8)
    cursor.setBlockFormat(style)


class PageView(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.page = ""
        self.headings: dict[str, int] = {}
        """The headings' positions in the text, by their anchors."""
        self.links: list[_Span] = []
        self.pictures: list[tuple[_Span, QImage]] = []
        self._text = QTextDocument(self)
        self._text.setUndoRedoEnabled(False)
        self.setDocument(self._text)
        self.setAccessibleName("Page of the manual")
        self.setOpenLinks(False)
        # A bar that came and went would change the pictures' width, and they the need for a bar.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        # Everything wraps, but Qt's rounding can make a table one pixel too wide.
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.1)
        self.setFont(font)

    @property
    def bar(self) -> QScrollBar:
        bar = self.verticalScrollBar()
        assert bar
        return bar

    def show_page(self, page: str) -> None:
        self.page = page
        self.headings = {}
        self.links = []
        self.pictures = []
        self.setExtraSelections([])
        self._text.setMarkdown(_with_filled_cells(pages.text_of(page)))
        self._text.setDocumentMargin(_MARGIN)
        batch = QTextCursor(self._text)
        block = self._text.begin()
        batch.beginEditBlock()
        while block.isValid():
            self._take_in(block)
            block = block.next()
        if root := self._text.rootFrame():
            for frame in root.childFrames():
                if isinstance(frame, QTextTable):
                    _style_table(frame)
        self._colour_links()
        self._fit_pictures()
        batch.endEditBlock()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def scroll_to(self, height: int) -> None:
        # Qt lays a long page out bit by bit, and the bar would not yet reach that far.
        self._text.pageCount()
        self.bar.setValue(height)

    def height_of(self, anchor: str) -> int:
        """Return how far a heading is from the top of the page, or 0 if there is no such heading."""
        layout = self._text.documentLayout()
        if layout is None or anchor not in self.headings:
            return 0
        return round(layout.blockBoundingRect(self._text.findBlock(self.headings[anchor])).top()) - 8

    def mark(self, phrase: str) -> None:
        """Highlight the phrase wherever it stands."""
        marks = []
        found = self._text.find(phrase)
        while not found.isNull():
            mark = QTextEdit.ExtraSelection()
            mark.cursor = found
            mark.format.setBackground(_MATCH)
            mark.format.setForeground(QColor("black"))
            marks.append(mark)
            found = self._text.find(phrase, found)
        self.setExtraSelections(marks)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event and event.size().width() != event.oldSize().width():
            self._fit_pictures()

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if event and event.type() == QEvent.Type.PaletteChange:
            self._colour_links()

    def _take_in(self, block: QTextBlock) -> None:
        """Style a block, and note its heading, its pictures and its links."""
        _style_block(block)
        if block.blockFormat().headingLevel():
            self.headings.setdefault(pages.anchor_of(block.text()), block.position())
        for span in list(_spans(block)):
            if span.format.isImageFormat():
                self.pictures.append((span, QImage(str(pages.FOLDER / span.format.toImageFormat().name()))))
            elif span.format.anchorHref():
                self.links.append(span)
            if span.format.fontFixedPitch() and not block.blockFormat().headingLevel():
                code = QTextCharFormat()
                code.setFontFamilies([QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()])
                code.setFontPointSize(self.font().pointSizeF() * 0.95)
                self._restyle(span, code)

    def _restyle(self, span: _Span, style: QTextCharFormat) -> None:
        cursor = QTextCursor(self._text)
        cursor.setPosition(span.start)
        cursor.setPosition(span.start + span.length, QTextCursor.MoveMode.KeepAnchor)
        cursor.mergeCharFormat(style)

    def _colour_links(self) -> None:
        style = QTextCharFormat()
        style.setForeground(QColor("#7cc0f4" if is_dark() else "#0b5cad"))
        style.setFontUnderline(True)
        for link in self.links:
            self._restyle(link, style)

    def _fit_pictures(self) -> None:
        """Scale the pictures smoothly to the page's width.

        Qt's own scaling would drop pixels, and leave the text in them unreadable.
        """
        room = max(self.maximumViewportSize().width() - 2 * _MARGIN - 2, 50)
        ratio = self.devicePixelRatioF()
        for span, picture in self.pictures:
            if picture.isNull():
                continue
            style = span.format.toImageFormat()
            width = min(room, picture.width())
            fitted = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
            self._text.addResource(QTextDocument.ResourceType.ImageResource.value, QUrl(style.name()), fitted)
            style.setWidth(width)
            style.setHeight(width * picture.height() / picture.width())
            self._restyle(span, style)
