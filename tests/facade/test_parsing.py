"""From a bare photo to boxes, with the real model."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from tests.support import houses
from texcore import Cancelled, TexcoreError, facade
from texcore._core.progress import Progress
from texcore.facade.detection.rectifying import fit_homography
from texcore.facade.model import rects
from texcore.facade.model.boxes import LABELS
from texcore.facade.parsing import pretrained
from texcore.facade.parsing.clutter_probe import cover_with_boxes
from texcore.facade.parsing.decoding import Proposals
from texcore.facade.parsing.dinov2 import Dinov2
from texcore.facade.parsing.regularity import regularize
from texcore.facade.parsing.vanishing_points import find_corners
from texcore.facade.parsing.walls import cut_off_neighbours


@pytest.fixture(scope="module")
def network():
    return Dinov2(pretrained.fetch_model(None, True, Progress()))


def test_the_forward_pass_agrees_with_the_reference_implementation(network):
    y, x = np.mgrid[:70, :112]
    color = (0.5 + 0.5 * np.sin(np.dstack([x / 5, y / 3, (x + 2 * y) / 9]))).astype(np.float32)
    last = network.describe(color, Progress())[[0, 2, 4], [0, 5, 7], 768:772]
    # From Dinov2Model of the transformers package.
    known = [[-3.08, 0.57, 0.22, -0.78], [-3.1, 4.29, 1.47, -1.69], [-2.56, 2.35, 1.11, -0.42]]
    assert last == pytest.approx(np.array(known), abs=0.04)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("townhouse", ("window", "door", "sill", "molding")),
        ("apartments", ("window", "balcony", "door")),
        ("cottage", ("window", "door", "blind")),
    ],
)
@pytest.mark.slow
def test_drawn_houses_are_parsed_as_they_were_drawn(name, labels):
    truth, found = facade.preset(name), facade.parse(houses.photo(name))
    assert (found.size, found.perspective) == (truth.size, None)
    # The drawn sills are a few pixels thick, and people box such trim more widely.
    scores = {label: houses.measure_f1(found, truth, label, 0.3) for label in labels}
    assert min(scores.values()) > 0.75, scores
    assert facade.analyze(found).size == pytest.approx(truth.size, rel=0.06)


def test_a_photo_from_the_street_gives_the_wall_alone_as_seen_from_in_front():
    photo = houses.view_at_an_angle(houses.photo())[0]
    house = facade.analyze(facade.parse(photo))
    assert houses.group(house, "window").shape[0] == 5
    assert houses.labelled(house, "door")[0].anchor[3] == pytest.approx(house.wall[3], abs=1)
    assert np.divide(*house.size) == pytest.approx(700 / 680, rel=0.1)
    red, _, blue = np.moveaxis(facade.instantiate(house, photo)["color"].astype(int), -1, 0)
    assert ((blue > 200) & (blue > red + 40)).mean() < 0.002
    half = facade.instantiate(house, photo[::2, ::2])["color"]
    assert np.abs(half[..., 0] - red).mean() < 10


@pytest.mark.parametrize(("yaw", "pitch"), [(0.5, 0.25), (-0.7, 0), (0, -0.35)])
def test_the_lines_give_the_walls_perspective(yaw, pitch):
    photo, truth = houses.view_at_an_angle(houses.photo(), yaw, pitch)
    corners = find_corners(photo / np.float32(255))
    x, y, w = np.linalg.solve(fit_homography(corners), np.c_[truth, np.ones(4)].T)
    assert (x / w)[:2] == pytest.approx((x / w)[:1:-1], abs=0.015)
    assert (y / w)[::2] == pytest.approx((y / w)[1::2], abs=0.015)


def test_a_photo_from_in_front_or_with_no_lines_is_not_warped():
    assert find_corners(houses.photo() / np.float32(255)) is None
    assert find_corners(np.full((90, 90, 3), 0.5, np.float32)) is None


def test_the_sky_is_left_out_of_the_wall():
    photo = np.pad(houses.photo(), ((200, 0), (0, 0), (0, 0)))
    photo[:200] = np.linspace((120, 165, 230), (190, 210, 240), 200)[:, None]
    assert facade.analyze(facade.parse(photo)).wall == pytest.approx((0, 200, 700, 880), abs=15)


def test_few_boxes_cover_a_mask():
    mask = np.zeros((20, 30), bool)
    mask[12:, 2:14] = mask[3:12, 5] = mask[0, 25:] = True
    covered = np.zeros_like(mask)
    for box in (boxes := cover_with_boxes(mask)):
        covered[rects.to_slices(box)] = True
    assert len(boxes) == 3 and np.array_equal(covered, mask)


def test_a_doubtful_window_counts_only_in_line_and_a_hidden_one_is_added():
    grid = rects.stack(box.rect for box in houses.grid(4, 3, skip=[(3, 2)]))
    scores = np.r_[0.38, np.full(len(grid) - 1, 0.8), 0.38]
    proposals = dict.fromkeys(LABELS, Proposals(np.zeros((0, 4)), np.zeros(0)))
    proposals["window"] = Proposals(np.vstack([grid, (80, 100, 110, 125)]), scores)
    proposals["sill"] = Proposals(np.array([(25.0, 90, 75, 98), (410, 5, 450, 12)]), np.ones(2))
    clutter = np.zeros((25, 30), bool)
    found = regularize(proposals, (0, 0, 400, 350), clutter)
    assert np.array_equal(found["window"], grid) and found["sill"].tolist() == [[25, 90, 75, 98]]
    clutter[16:, 22:] = True
    found = regularize(proposals, (0, 0, 400, 350), clutter)
    assert found["window"][len(grid) :].tolist() == [[330, 250, 370, 310]]


def test_a_neighbour_is_cut_off_but_not_a_quoin_or_a_wing_with_the_same_floors():
    color = np.full((200, 500, 3), (0.6, 0.3, 0.2), np.float32)
    color[:, :20] = color[:, 380:] = 0.9
    for top, right in ((75, 379), (30, 500)):
        boxes = [*houses.grid(3, 1, left=60), *houses.grid(1, 1, left=420, top=top)]
        windows = {"window": rects.stack(box.rect for box in boxes)}
        assert cut_off_neighbours((0, 0, 500, 200), color, windows) == (0, 0, right, 200)


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """A hub on this machine, whose model is a few bytes. Returns that file."""
    file = tmp_path / "hub" / pretrained.NAME / "resolve" / pretrained.REVISION / pretrained.FILE
    file.parent.mkdir(parents=True)
    file.write_bytes(b"weights")
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "hub")
    )
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("HF_HUB_OFFLINE", raising=False)
    monkeypatch.setattr(pretrained, "SHA256", hashlib.sha256(b"weights").hexdigest())
    yield file
    server.shutdown()
    server.server_close()


def test_the_model_is_downloaded_once_with_progress(hub, tmp_path):
    stages = []
    path = pretrained.fetch_model(tmp_path / "mine", True, Progress(lambda _, s: stages.append(s)))
    assert path.read_bytes() == b"weights" and "Downloading" in stages[0]
    hub.unlink()
    assert pretrained.fetch_model(tmp_path / "mine", False, Progress()) == path


def test_a_download_that_fails_or_is_not_allowed_leaves_nothing(hub, tmp_path, monkeypatch):
    parse = partial(facade.parse, houses.photo(), model=tmp_path / "mine")
    with pytest.raises(Cancelled):
        parse(progress=lambda fraction, _: fraction == 0)
    with pytest.raises(TexcoreError, match=r"turned off.*Detect needs no model"):
        parse(download=False)
    hub.write_bytes(b"other")
    with pytest.raises(TexcoreError, match="arrived damaged"):
        parse()
    with pytest.raises(TexcoreError, match="another model"):
        parse(model=hub.parent)
    hub.unlink()
    with pytest.raises(TexcoreError, match=r"Cannot download.*404"):
        parse()
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    with pytest.raises(TexcoreError, match="HF_HUB_OFFLINE"):
        parse()
    assert not (tmp_path / "mine").exists()


@pytest.mark.slow
def test_odd_photos():
    with pytest.raises(TexcoreError, match="too small"):
        facade.parse(np.zeros((20, 300), np.uint8))
    for photo in (np.zeros((64, 3000), np.uint16), np.full((70, 64, 4), 9.0, np.float32)):
        assert not houses.places(facade.parse(photo).boxes, "window")
