"""The manual's window: the list of pages, a search, and the page."""

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PyQt6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.manual import pages
from hsiviewer.gui.dialogs.manual.page_view import PageView

_SHORTEST_PHRASE = 2
"""A single letter stands everywhere, and marking it on a long page is slow."""


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("hsiviewer manual")
        self._history: list[tuple[str, int]] = []
        """The pages that were left, each with how far it was scrolled."""
        self.view = PageView()
        self.back = widgets.icon_button("arrow-left", "Back", self._go_back)
        self.back.setShortcut(QKeySequence(QKeySequence.StandardKey.Back))
        self.back.setEnabled(False)
        self.search = widgets.line_edit("Search the manual", "Search")
        self.search.setToolTip("Lists the pages that have this phrase. Enter goes to the next match.")
        self.search.setClearButtonEnabled(True)
        self.no_match = widgets.label("No page has this phrase.", wrap=True, faint=True)
        self.no_match.hide()
        self.contents = QTreeWidget()
        self.items: dict[str, QTreeWidgetItem] = {}
        self._list_pages()
        letter = self.fontMetrics().averageCharWidth()
        side = widgets.column(widgets.row(self.back, self.search), self.no_match, self.contents)
        side.setFixedWidth(42 * letter)
        widgets.fill(self, widgets.row(side, self.view, margin=6))
        self.resize(175 * letter, 680)
        self.view.anchorClicked.connect(self._follow)
        self.contents.currentItemChanged.connect(self._chosen)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self._next_match)
        QShortcut(QKeySequence(QKeySequence.StandardKey.Find), self, self._start_search)

    def bring_up(self, page: str = "") -> None:
        """Show the window at a page. Without a page, it comes back as it was left."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        if page:
            self.search.clear()
        if page or not self.view.page:
            self.go_to(page or pages.FIRST)
        self.raise_()
        self.activateWindow()
        self.view.setFocus()

    def go_to(self, page: str, anchor: str = "") -> None:
        if self.view.page:
            self._history.append((self.view.page, self.view.bar.value()))
        self._show(page)
        self.view.scroll_to(self.view.height_of(anchor))

    def _list_pages(self) -> None:
        self.contents.setAccessibleName("Pages")
        self.contents.setHeaderHidden(True)
        self.contents.setRootIsDecorated(False)
        self.contents.setItemsExpandable(False)
        self.contents.setIndentation(12)
        bold = self.contents.font()
        bold.setBold(True)
        for title, names in pages.CONTENTS.items():
            group = QTreeWidgetItem(self.contents, [title])
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setFont(0, bold)
            for page in names:
                self.items[page] = QTreeWidgetItem(group, [pages.title_of(page)])
        self.contents.expandAll()

    @property
    def _phrase(self) -> str:
        phrase = " ".join(self.search.text().split())
        return phrase if len(phrase) >= _SHORTEST_PHRASE else ""

    def _show(self, page: str) -> None:
        if page != self.view.page:
            self.view.show_page(page)
            self.view.mark(self._phrase)
        with widgets.silent(self.contents):
            self.contents.setCurrentItem(self.items[page])
        self.back.setEnabled(bool(self._history))

    def _go_back(self) -> None:
        page, height = self._history.pop()
        self._show(page)
        self.view.scroll_to(height)

    def _follow(self, link: QUrl) -> None:
        if link.scheme() == "https":
            QDesktopServices.openUrl(link)
            return
        page = link.path() or self.view.page
        if page in self.items:
            self.go_to(page, link.fragment())

    def _chosen(self, item: QTreeWidgetItem | None) -> None:
        page = next((page for page, each in self.items.items() if each is item), None)
        if page:
            self.go_to(page)
            self.view.find(self._phrase)

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _matching(self) -> list[str]:
        return [page for page in pages.PAGES if pages.mentions(page, self._phrase)]

    def _narrow(self) -> None:
        matching = self._matching()
        with widgets.silent(self.contents):
            for page, item in self.items.items():
                item.setHidden(page not in matching)
            for names in pages.CONTENTS.values():
                if group := self.items[names[0]].parent():
                    group.setHidden(not set(names) & set(matching))
        self.no_match.setVisible(not matching)
        self.view.mark(self._phrase)

    def _next_match(self) -> None:
        """Go to the next match. After a page's last comes the first of the next page that has one."""
        matching = self._matching()
        if not self._phrase or not matching or self.view.find(self._phrase):
            return
        later = pages.PAGES[pages.PAGES.index(self.view.page) + 1 :]
        self.go_to(next((page for page in later if page in matching), matching[0]))
        self.view.moveCursor(QTextCursor.MoveOperation.Start)
        self.view.find(self._phrase)
