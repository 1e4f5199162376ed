from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage
from scipy.io import loadmat

import hsiviewer as hsi
from hsiviewer.core import Scene, Window
from hsiviewer.errors import DataError
from hsiviewer.io.stored.archive import flatten, rebuild
from hsiviewer.jobs.job import Cancelled, foreground
from hsiviewer.tasks.detection.objects import scoring
from hsiviewer.tasks.detection.objects.hits import object_hits
from hsiviewer.tasks.detection.objects.learning import learn_objects
from hsiviewer.tasks.detection.objects.model import ObjectModel
from hsiviewer.tasks.detection.objects.scoring import find_objects
from hsiviewer.tasks.detection.pixels import Pixels
from tests.support import public_data

SIZE, BANDS = (70, 101), 9
GRASS, SOIL, PAINT, OTHER_PAINT = np.random.default_rng(1).uniform(0.2, 1, (4, BANDS))
ELL = np.zeros((13, 8))
ELL[:, :3] = ELL[-3:] = 1
BOX = Window(7, 12, 22, 22)
# Centre, angle, mirrored and scale. The first is the example, and the last two lie on other ground.
PLANTED = [
    ((16, 16), 0, False, 1),
    ((50, 20), 90, False, 1.25),
    ((18, 78), 225, True, 1),
    ((52, 80), 135, False, 0.8),
]


def ground(seed=0):
    values = np.where(np.arange(SIZE[1])[:, None] < 60, GRASS, SOIL)
    return (values + np.random.default_rng(seed).normal(0, 0.02, (*SIZE, BANDS))).astype(np.float32)


def plant(values, shape, centre, angle=0, mirrored=False, scale=1, paint=PAINT):
    """Returns how much of each pixel the object covers."""
    fine = np.kron(np.fliplr(shape) if mirrored else shape, np.ones((4, 4)))
    fine = ndimage.rotate(ndimage.zoom(fine, scale, order=0), -angle, order=0)
    top, left = np.rint(4 * np.array(centre) + 1.5 - ndimage.center_of_mass(fine)).astype(int)
    canvas = np.zeros((4 * SIZE[0], 4 * SIZE[1]))
    canvas[top : top + fine.shape[0], left : left + fine.shape[1]] = fine
    cover = canvas.reshape(SIZE[0], 4, SIZE[1], 4).mean(axis=(1, 3))
    values += cover[..., None] * (paint - values)
    return cover


def planted(seed=0):
    values = ground(seed)
    return values, [plant(values, ELL, *each) for each in PLANTED]


def search(values, boxes=(BOX,), rejected=(), accepted=(), threads=1, model=None):
    with foreground(threads) as job:
        pixels = Pixels(Scene.of(hsi.open_cube(values)), job, hold=False)
        model = model or learn_objects(pixels, boxes, rejected, job, accepted)
        scores = find_objects(model, pixels, job)
    return model, scores, object_hits(model, scores, 0.5, 100)


def near(hits, centre, distance=1.5):
    return [hit for hit in hits if np.hypot(hit.row - centre[0], hit.column - centre[1]) <= distance]


def assert_finds(hits, centres, distance=1.5):
    assert [len(near(hits, centre, distance)) for centre in centres] == [1] * len(centres)
    assert len(hits) == len(centres)


@pytest.fixture(scope="module")
def searched():
    """One search of the planted scene, and each object's cover."""
    values, covers = planted()
    model, scores, hits = search(values)
    return SimpleNamespace(model=model, scores=scores, hits=hits, covers=covers)


def test_scores_lie_between_zero_and_one(searched):
    scores = searched.scores.values
    assert scores.dtype == np.float32
    assert 0 < scores.min() < scores.max() < 1


def test_objects_are_found_at_their_centres(searched):
    assert_finds(searched.hits, [each[0] for each in PLANTED])


def test_the_best_hit_comes_first(searched):
    scores = [hit.score for hit in searched.hits]
    assert scores == sorted(scores, reverse=True)


def test_a_hit_has_its_objects_pose(searched):
    for centre, angle, mirrored, scale in PLANTED:
        (hit,) = near(searched.hits, centre)
        assert abs((hit.angle - angle + 180) % 360 - 180) <= 15
        assert hit.mirrored == mirrored
        assert (hit.height, hit.width) == pytest.approx((13 * scale, 8 * scale), abs=1.3)


def test_a_hit_covers_its_object(searched):
    for (centre, *_), cover in zip(PLANTED, searched.covers, strict=True):
        (hit,) = near(searched.hits, centre)
        assert hit.pixels == pytest.approx(cover.sum(), rel=0.25)
        sides = hit.corners[[3, 1]] - hit.corners[0]
        within = (np.argwhere(cover > 0.5) + 0.5 - hit.corners[0]) @ np.linalg.inv(sides)
        assert np.abs(within - 0.5).max() < 0.65


def test_hits_are_limited_by_count_and_by_threshold(searched):
    assert len(object_hits(searched.model, searched.scores, 0.5, 2)) == 2
    assert not object_hits(searched.model, searched.scores, 1, 100)


@pytest.mark.parametrize("box", [BOX, Window(2, 9, 31, 33), Window(0, 0, 24, 23)])
def test_the_mask_is_the_object_in_tight_and_loose_boxes(box):
    values, covers = planted()
    (mask,), cover = search(values, [box])[0].masks, covers[0][box.slices]
    assert mask[cover > 0.9].all()
    assert not mask[cover < 0.1].any()


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (2, 3), (4, 7)])
def test_a_box_with_no_ground_inside(rows, columns):
    values = ground()
    for top, left in [(0, 0), (40, 30), (20, 80)]:
        values[top : top + rows, left : left + columns] += PAINT - (GRASS if left < 60 else SOIL)
    model, _, hits = search(values, [Window(40, 30, 40 + rows, 30 + columns)])
    assert model.masks[0].all()
    assert near(hits, (20 + (rows - 1) / 2, 80 + (columns - 1) / 2))
    assert len(hits) <= 3


def test_a_box_within_an_object_is_remarked_on():
    values = ground()
    values[30:35, 20:25] = PAINT
    assert "beyond the box" in search(values, [Window.at(32, 22)])[0].notes[0]


def test_a_box_of_the_whole_image():
    hits = search(planted()[0][:30, :27], [Window(0, 0, 30, 27)])[2]
    assert_finds(hits, [(16, 16)])


def test_one_band():
    values = np.random.default_rng(0).normal(1, 0.02, (*SIZE, 1)).astype(np.float32)
    for each in PLANTED:
        plant(values, ELL, *each, paint=0.5)
    assert_finds(search(values)[2], [each[0] for each in PLANTED])


def test_no_data_is_neither_object_nor_scored():
    values = planted()[0]
    values[:12, 18:40] = values[60:, 40:60] = np.nan
    model, scores, hits = search(values)
    missing = np.isnan(values[..., 0])
    np.testing.assert_array_equal(np.isnan(scores.values), missing)
    assert not model.masks[0][missing[BOX.slices]].any()
    assert_finds(hits, [each[0] for each in PLANTED])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boxes": [Window(61, 42, 66, 50)]}, "box 61:66,42:50 lies where .* has no data"),
        ({"boxes": [Window(28, 35, 37, 47)]}, "Nothing in the box 28:37,35:47 differs"),
        ({"boxes": [], "rejected": [(5, 5)]}, "Draw a box"),
        ({"rejected": [(65, 45)]}, "rejected hit at 65,45 lies where"),
        ({"accepted": [(65, 45)]}, "accepted hit at 65,45 lies where"),
        ({"accepted": [(50, 20)], "rejected": [(50, 20)]}, "both accepted and rejected"),
    ],
)
def test_what_cannot_be_learned_from_is_refused(options, message):
    values = planted()[0]
    values[60:, 40:60] = np.nan
    with pytest.raises(DataError, match=message):
        search(values, **options)


def test_a_constant_cube_is_refused():
    with pytest.raises(DataError, match="is the same"):
        search(np.ones((30, 25, 3), np.float32))


def test_a_rejection_removes_its_like_and_keeps_the_objects():
    values, decoys = planted()[0], [(14, 42), (48, 45)]
    for centre, angle in zip(decoys, (0, 60), strict=True):
        plant(values, np.tril(np.ones((13, 8)), -3), centre, angle)
    before = search(values)[2]
    (first,), (_,) = (near(before, centre, 4) for centre in decoys)
    assert_finds(search(values, rejected=[(first.row, first.column)])[2], [each[0] for each in PLANTED])


def test_a_second_box_adds_unlike_objects():
    values, others = planted()[0], [(14, 42), (48, 45)]
    for centre in others:
        plant(values, np.ones((3, 3)), centre, paint=OTHER_PAINT)
    assert_finds(search(values)[2], [each[0] for each in PLANTED])
    model, scores, hits = search(values, [BOX, Window(11, 39, 18, 46)])
    assert_finds(hits, others + [each[0] for each in PLANTED])
    assert [mask.shape for mask in model.masks] == [BOX.size, (7, 7)]
    assert scores.table[scores.poses[others[1]], 3] == 1


def test_an_accepted_hit_raises_its_like_and_keeps_angles_relative_to_the_box():
    values = planted()[0]
    for centre, angle in [((14, 42), 90), ((48, 45), 180)]:
        plant(values, ELL, centre, angle, paint=0.7 * GRASS + 0.3 * OTHER_PAINT)
    before = search(values)[1].values[47:50, 44:47].max()
    model, _, hits = search(values, accepted=[(14, 42)])
    (hit,) = near(hits, (48, 45))
    assert hit.score > max(before, 0.8)
    assert (hit.angle, len(model.masks)) == (180, 1)


def test_a_stored_model_finds_the_same_in_another_cube(tmp_path):
    model = search(planted()[0], [BOX, Window(38, 8, 62, 33)], [(30, 50)], [(18, 78)])[0]
    np.savez(tmp_path / "model.npz", **flatten(model, "objects"))
    with np.load(tmp_path / "model.npz", allow_pickle=False) as arrays:
        stored = rebuild(ObjectModel, arrays, "objects")
    other = planted(seed=5)[0][::-1].copy()
    _, scores, hits = search(other, model=stored)
    np.testing.assert_array_equal(scores.values, search(other, model=model)[1].values)
    assert_finds(hits, [(SIZE[0] - 1 - row, column) for (row, column), *_ in PLANTED])


def test_scores_depend_on_neither_tiles_nor_threads(monkeypatch):
    values = planted()[0]
    whole = search(values)[1]
    monkeypatch.setattr(scoring, "TILE_SIDE", 40)
    tiled, threaded = search(values)[1], search(values, threads=3)[1]
    np.testing.assert_allclose(tiled.values, whole.values, atol=1e-3)
    np.testing.assert_array_equal(threaded.values, tiled.values)
    np.testing.assert_array_equal(threaded.poses, tiled.poses)


def test_a_search_reports_progress_and_can_be_cancelled():
    with foreground(1, lambda progress: progress.stage == "Searching" and job.cancel()) as job:
        pixels = Pixels(Scene.of(hsi.open_cube(planted()[0])), job, hold=True)
        model = learn_objects(pixels, [BOX], [], job)
        with pytest.raises(Cancelled):
            find_objects(model, pixels, job)


def test_one_aircraft_of_san_diego_finds_the_others():
    hits = search(loadmat(public_data("san_diego/sandiego_plane.mat"))["data"], [Window(72, 26, 86, 42)])[2]
    assert_finds(hits[:3], [(34, 47), (67, 24), (79, 33)], 3)
