"""Running and recent jobs."""

from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session, progress_text
from hsiviewer.jobs.runner import State, Ticket

_MOST_LISTED = 50


class JobsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._runner = session.runner
        self._items: dict[Ticket, QTreeWidgetItem] = {}
        self.table = QTreeWidget()
        self.table.setAccessibleName("Jobs")
        self.table.setHeaderLabels(["Job", "State"])
        self.table.setRootIsDecorated(False)
        if header := self.table.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.cancel = widgets.button("Cancel", "Cancel the selected job", self._cancel)
        self.cancel.setEnabled(False)
        widgets.fill(self, widgets.row(self.table, widgets.column(self.cancel, None), margin=4))
        self.table.currentItemChanged.connect(self._enable)
        session.job_changed.connect(self._show)

    def _show(self, ticket: Ticket) -> None:
        if ticket not in self._items:
            self._items[ticket] = QTreeWidgetItem([ticket.title])
            self.table.insertTopLevelItem(0, self._items[ticket])
            self.table.setCurrentItem(self._items[ticket])
            ended = [old for old in self._items if old.state is not State.RUNNING]
            for old in ended[:-_MOST_LISTED]:
                self.table.takeTopLevelItem(self.table.indexOfTopLevelItem(self._items.pop(old)))
        self._items[ticket].setText(1, progress_text(ticket))
        self._enable()

    def _selected(self) -> Ticket | None:
        """Return the selected job if it is still running."""
        for ticket in self._runner.visible:
            if self._items.get(ticket) is self.table.currentItem():
                return ticket
        return None

    def _enable(self) -> None:
        self.cancel.setEnabled(self._selected() is not None)

    def _cancel(self) -> None:
        if ticket := self._selected():
            self._runner.cancel(ticket)
