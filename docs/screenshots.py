"""Retakes the pictures in the README and the tutorial: python -m docs.screenshots"""

import os
import tempfile

from gui.app import make_application
from gui.controllers.runner import stop_all_jobs
from gui.theme import apply_theme
from gui.window import MainWindow
from resources import FOLDER
from tests.gui.driver import Driver
from tests.support import EXAMPLES, ROOT


def take_pictures(user: Driver) -> None:
    pictures = FOLDER / "help" / "pictures"
    pictures.mkdir(exist_ok=True)
    user.window.resize(1366, 768)
    user.open(EXAMPLES / "wood.csv")
    user.run("ols")
    user.window.grab().save(str(pictures / "tutorial-ordinary.png"))
    user.run("scan")
    card = user.cards()[0]
    user.click_at(card, user.pixel_of_row(card, 19))
    user.window.grab().save(str(pictures / "tutorial-scan.png"))
    user.show_tab(user.space.results.fits)
    user.window.grab().save(str(pictures / "tutorial-fits.png"))

    user.open(EXAMPLES / "starsCYG.csv")
    user.run()
    user.press("Review")
    user.window.grab().save(str(ROOT / "docs" / "window.png"))


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["UNMASK_HOME"] = home
        _application = make_application()
        apply_theme("light")
        window = MainWindow()
        window.show()
        take_pictures(Driver(window))
        window.close()
        stop_all_jobs()


if __name__ == "__main__":
    main()
