"""What was stored in format version 1 opens whole. The files in format1/ must never be changed."""

import shutil
from pathlib import Path

import pytest

import mixedtraffic as mt


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "format1"))


def check_shuttle(sweep):
    """50 trips on a road of 10 (1 + x / 100) minutes, and as many empty vehicles back."""
    assert sweep.converged
    assert sweep.table["amod"].tolist() == [0, 1]
    assert sweep.table["time_all"].tolist() == pytest.approx([15, 15])
    assert sweep.table["fleet_size"].tolist() == pytest.approx([0, 25])
    assert sweep.link_flows(1)["empty_flow"].tolist() == pytest.approx([0, 50])
    assert len(sweep.history(1)) >= 1


def test_a_sweep_opens(stored):
    check_shuttle(mt.open_results(stored / "results1" / "shares"))


def test_the_reports_of_a_study_and_of_each_kind_of_part_are_drawn(stored):
    assert "A shuttle" in mt.report(stored / "results1").read_text("utf-8")
    for part in ("shares", "routers", "waits"):
        assert list((stored / "results1" / part / "figures").glob("*.png"))


def test_a_study_file_runs(stored):
    assert mt.run(stored / "study.toml", out=stored / "again", jobs=1).summary["converged"]
    check_shuttle(mt.open_results(stored / "again" / "shares"))
