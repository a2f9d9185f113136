"""A page that is built only when it is first needed."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gui.widgets.basics import column

Content = TypeVar("Content", bound=QWidget)


class LazyPage(QWidget, Generic[Content]):
    """Pages that most users never open must not delay the table."""

    def __init__(self, build: Callable[[], Content]) -> None:
        super().__init__()
        self._build, self._holder = build, column()
        self.setLayout(self._holder)

    @cached_property
    def content(self) -> Content:
        content = self._build()
        self._holder.addWidget(content)
        return content

    def showEvent(self, event: QShowEvent) -> None:
        self.content.show()
