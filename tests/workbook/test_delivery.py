"""A report replaces an earlier one, and nobody else's files."""

import json

import pytest

from fxlab.workbook import delivery


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def held(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def deliver(tmp_path, tmp_path_factory):
    def run(files):
        site = tmp_path_factory.mktemp("site")
        put(site, files)
        delivery.check(tmp_path)
        return delivery.deliver(site, tmp_path)

    return run


def test_nothing_of_an_earlier_report_is_left_and_added_files_stay(deliver, tmp_path):
    deliver({"index.html": "1", "lessons/a.html": "with solutions", "slides/a.pptx": "1"})
    put(tmp_path, {"slides/mine.pptx": "mine", "notes.txt": "mine"})
    new = {"index.html": "2", "slides/b.pptx": "2"}
    assert deliver(new) == [] and deliver(new) == []
    assert held(tmp_path) == new | {"slides/mine.pptx": "mine", "notes.txt": "mine"}


def test_an_edited_deck_stops_the_run(deliver, tmp_path):
    deliver({"index.html": "1", "slides/a.pptx": "1"})
    put(tmp_path, {"slides/a.pptx": "edited"})
    with pytest.raises(ValueError, match=r"a\.pptx has been edited"):
        deliver({"index.html": "2"})
    assert held(tmp_path) == {"index.html": "1", "slides/a.pptx": "edited"}


def test_a_file_that_is_in_the_way_is_kept_and_named(deliver, tmp_path):
    deliver({"slides/a.pptx": "1"})
    put(tmp_path, {"slides/b.pptx": "mine"})
    (problem,) = deliver({"slides/a.pptx": "2", "slides/b.pptx": "2"})
    assert "b.pptx" in problem and held(tmp_path)["slides/b.pptx"] == "mine"


@pytest.mark.parametrize("own", [None, "conclusions.csv", "slides/week1.pptx", "notebooks/a.ipynb"])
def test_a_report_of_an_earlier_release_is_replaced_unless_the_user_took_a_new_name(
    deliver, tmp_path, own
):
    page = delivery.OLD_MARK.decode()
    old = {"index.html": page, "lessons/04_a.html": page, "figures/liu_fig01.png": "old"}
    mine = {"lessons/mine.html": "mine", "figures/mine.png": "mine"}
    put(tmp_path, old | mine | {"scorecard.csv": "old"})
    if own:
        put(tmp_path, {own: "mine"})
        with pytest.raises(ValueError, match="is not fxlab's"):
            deliver({"index.html": "new"})
    else:
        deliver({"index.html": "new"})
        assert held(tmp_path) == mine | {"index.html": "new"}


def test_a_list_that_points_outside_the_folder_removes_nothing(deliver, tmp_path, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    put(outside, {"a.txt": "1"})
    deliver({"index.html": "1"})
    (checksum,) = json.loads((tmp_path / delivery.MANIFEST).read_text()).values()
    listed = {"index.html": checksum, str(outside / "a.txt"): checksum}
    (tmp_path / delivery.MANIFEST).write_text(json.dumps(listed))
    deliver({"index.html": "2"})
    assert (outside / "a.txt").exists()
