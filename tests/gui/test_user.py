"""A window test that goes wrong fails soon, and neither hangs nor waits for minutes."""

import time

import pytest
from PyQt6.QtWidgets import QMessageBox


@pytest.fixture
def impatient(user, monkeypatch):
    monkeypatch.setattr("tests.gui.user.IDLE_SECONDS", 0.05)
    return user


def test_waiting_ends_when_no_job_is_running(impatient):
    with pytest.raises(pytest.fail.Exception, match="no job is running"):
        impatient.until(lambda: False)


def test_waiting_goes_on_while_a_job_is_running(impatient):
    results = []
    impatient.runner.submit(lambda job: time.sleep(0.2), results.append)
    impatient.until(lambda: results)


def test_an_unanswered_dialog_is_closed_and_named(impatient, qtbot):
    with qtbot.captureExceptions() as raised:
        QMessageBox.question(impatient.window, "Other units?", "Multiply them?")
    assert [str(error) for _, error, _ in raised] == ["Nobody answered the QMessageBox 'Other units?'."]
