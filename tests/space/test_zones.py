"""Zones: their shapes, and the contacts that they allow (sections 4.1 and 7.4)."""

import numpy as np
import pytest
import shapely
from model_probes import ALWAYS_NOTICED, contact, daily, disease, happenings, script, simulate

from naadsm_des import Exposure, Focus
from naadsm_des.space.outlines import daily_outlines
from naadsm_des.testing import Unit


def zones_of(*radii):
    return {f"{radius} km": {"radius_km": radius} for radius in radii}


def levels(places, foci_by_day, *radii):
    """Each place's zone on the day after the last focus. 0 is the strictest."""
    seen, cues = [], [(day, "add_focus", unit) for day, foci in enumerate(foci_by_day, 1) for unit in foci]
    probe = daily(lambda sim: seen.append(sim.units.zone.tolist()))
    units = [Unit(x=x, y=y) for x, y in places]
    simulate(units, script(*cues), probe, zones=zones_of(*radii), days=len(foci_by_day) + 1)
    return seen[-1]


def passes(source, recipient, foci, radii, kind, **rules):
    """Whether a contact gets from one place to the only possible recipient."""
    units = [Unit("Source", *source, state="C"), Unit("Recipient", *recipient), *(Unit("Focus", *at) for at in foci)]
    cues = script(*((1, "add_focus", unit) for unit in range(2, len(units))))
    spread = contact(kind, rate={"Source -> Recipient": 1}, probability=0, **rules)
    return (2, 1) in happenings(simulate(units, disease(), cues, spread, zones=zones_of(*radii), days=2), Exposure)


both_kinds = pytest.mark.parametrize("kind", ["direct", "indirect"])


@both_kinds
def test_figure_4_2_contact_stays_within_one_area_of_a_zone(kind):
    assert passes((-4, 0), (4, 0), [(0, 0), (20, 0)], [5], kind)
    assert not passes((4, 0), (16, 0), [(0, 0), (20, 0)], [5], kind)
    assert passes((-4, 0), (20, 0), [(0, 0), (8, 0), (16, 0)], [5], kind)  # merged, as in figure 7-4


@both_kinds
@pytest.mark.parametrize("may_enter_zones", [True, False])
def test_figure_4_3_contact_moves_only_into_the_next_stricter_zone(kind, may_enter_zones):
    places = {"inner": (1, 0), "outer": (4, 0), "background": (9, 0)}
    rules = {} if may_enter_zones else {"may_enter_zones": False}
    allowed = {
        (start, end)
        for start in places
        for end in places
        if passes(places[start], places[end], [(0, 0)], [2, 5], kind, **rules)
    }
    inwards = {("outer", "inner"), ("background", "outer")} if may_enter_zones else {("outer", "inner")}
    assert allowed == {(name, name) for name in places} | inwards


@both_kinds
@pytest.mark.parametrize("may_enter_zones", [True, False])
def test_contact_may_cross_two_levels_on_request_but_never_outwards(kind, may_enter_zones):
    rules = {"may_cross_levels": True, "may_enter_zones": may_enter_zones}
    assert passes((9, 0), (1, 0), [(0, 0)], [2, 5], kind, **rules) == may_enter_zones
    assert passes((6, 0), (1, 0), [(0, 0)], [2, 5, 8], kind, **rules)
    assert not passes((6, 0), (31, 0), [(0, 0), (30, 0)], [2, 5, 8], kind, **rules)  # inside another area
    assert not passes((1, 0), (6, 0), [(0, 0)], [2, 5, 8], kind, **rules)


@both_kinds
def test_figure_4_4_contact_may_go_round_a_stricter_zone(kind):
    assert passes((-4, 0), (4, 0), [(0, 0)], [2, 5], kind)
    assert passes((-9, 0), (9, 0), [(0, 0)], [2, 5], kind)


def test_contact_cannot_enter_a_stricter_zone_in_another_area():
    assert not passes((4, 0), (20, 0), [(0, 0), (20, 0)], [2, 5], "direct")


def test_a_unit_takes_the_strictest_zone_that_reaches_it():
    places = [(0, 0), (0, 2), (0, 2.02), (-3, 4), (5.02, 0), (9, 0), (10.1, 0)]
    assert levels(places, [[0]], 10, 2, 5) == [0, 0, 1, 1, 2, 2, 3]
    assert levels(places, [[0], [5]], 10, 2, 5) == [0, 0, 1, 1, 1, 0, 0]


def test_zones_appear_the_day_after_a_detection_of_the_chosen_types():
    seen = []
    units = [Unit("Swine", state="C"), Unit(x=1), Unit("Sheep", x=50, state="C")]
    foci = {"zone_foci": {"detected": {"Sheep": False}}}
    probe = daily(lambda sim: seen.append(sim.units.zone.tolist()))
    outbreak = simulate(units, ALWAYS_NOTICED, foci, probe, zones=zones_of(2), days=6)
    assert happenings(outbreak, Focus) == [(1, 0)]
    assert seen == [[1, 1, 1]] + [[0, 0, 1]] * 5


def test_figure_7_5_one_focus_closes_two_holes():
    """The foci make a figure of eight without its crossing, which the last of them supplies."""
    loops = [(x, y) for x in (-16, -8, 8, 16) for y in (-8, 8)] + [(-16, 0), (16, 0)]
    places = [(-8, 0), (8, 0), (0, 8), (0, 0), *loops]
    before = range(4, len(places))
    assert levels(places, [before], 6)[:4] == [1, 1, 1, 1]
    assert levels(places, [before, [3]], 6)[:4] == [0, 0, 1, 0]


def test_a_hole_takes_the_level_of_the_zone_that_encloses_it():
    ring = [(10 * np.cos(angle), 10 * np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 12, endpoint=False)]
    assert levels([(0, 0), *ring], [range(1, 13)], 1, 3)[0] == 1
    assert levels([(0, 0), *ring], [range(1, 13)], 3, 4)[0] == 0


def test_a_focus_deep_in_a_filled_hole_belongs_to_the_area_around_it():
    ring = [Unit(x=20 * np.cos(angle), y=20 * np.sin(angle)) for angle in np.linspace(0, 6.28, 30)]
    cues, seen = [(1, "add_focus", unit) for unit in range(2, 32)], []
    probe = daily(lambda sim: seen.append((*sim.units.zone[:2], sim.units.zones_allow(1, 0))))
    simulate([Unit(), Unit(x=10), *ring], script(*cues, (2, "add_focus", 0)), probe, zones=zones_of(1, 3), days=3)
    assert seen == [(2, 2, True), (1, 1, True), (0, 1, True)]


@pytest.mark.parametrize(("side", "degrees", "enclosed"), [(9.95, 0, True), (10.05, 0, False), (9.95, 9, False)])
def test_foci_that_barely_touch_merge_by_their_20_gons(side, degrees, enclosed):
    """Four foci on a square. Their 20-gons meet corner to corner, but when it is turned they face side to side."""
    angles = np.radians(45 + degrees + 90 * np.arange(4))
    square = side / 2**0.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert levels([(0, 0), *square.tolist()], [[1, 2], [3], [4]], 5)[0] == (0 if enclosed else 1)


def plain_areas(centres, radius):
    """The union of 20-gons, with its holes filled; and those holes."""
    union = shapely.union_all([shapely.Point(centre).buffer(radius, quad_segs=5) for centre in centres])
    parts = shapely.get_parts(union)
    holes = [shapely.Polygon(ring) for part in parts for ring in part.interiors]
    return shapely.get_parts(shapely.union_all([shapely.Polygon(part.exterior) for part in parts])), holes


def plain_zones(places, foci, radii):
    """Each unit's level, its area in each zone (-1 if none, or unclear), and how many units only a hole brought in."""
    points, level, area_of, enclosed = shapely.points(places), np.full(len(places), len(radii)), [], 0
    km = np.hypot(*(places[:, None] - places[foci]).T).min(axis=0)
    for number, radius in reversed(list(enumerate(radii))):
        areas, _ = plain_areas(places[foci], radius)
        gaps = shapely.distance(points[:, None], areas)
        level[(km <= radius + 0.01) | (gaps.min(axis=1) == 0)] = number
        enclosed += ((km > radius + 0.01) & (gaps.min(axis=1) == 0)).sum()
        # A circle reaches a little beyond its 20-gon, so a unit between two areas may belong to either.
        near = gaps <= 0.013 * radius + 0.01
        area_of.insert(0, np.where(near.sum(axis=1) == 1, near.argmax(axis=1), -1))
    return level, area_of, enclosed


def random_layout(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(0, random.uniform(25, 60), (400, 2))
    if seed % 3 == 0:  # a ring of foci, which closes round those inside it
        angles = random.uniform(0, 2 * np.pi, 45)
        places[:45] = 18 + random.uniform(8, 16) * np.column_stack([np.cos(angles), np.sin(angles)])
    if seed % 3 == 1:  # a lattice of foci whose middle zones barely touch, or barely miss
        places[:64] = np.indices((8, 8)).reshape(2, -1).T * 5.72 + random.normal(0, 0.04, (64, 2))
    return places, np.array_split(random.permutation(int(random.integers(50, 110))), 6), (1.3, 2.9, 4.5)


def check_layout(seed):
    places, foci_by_day, radii = random_layout(seed)
    random, enclosed = np.random.default_rng(seed), []

    def compare(sim):
        if sim.day > 1:
            level, area_of, count = plain_zones(places, np.concatenate(foci_by_day[: sim.day - 1]), radii)
            enclosed.append(count)
            assert sim.units.zone.tolist() == level.tolist()
            for source, recipient in random.integers(len(places), size=(1500, 2)).tolist():
                start, end = level[source], level[recipient]
                areas = {0} if start == len(radii) else set(area_of[start][[source, recipient]])
                if end not in (start, start - 1):
                    assert not sim.units.zones_allow(source, recipient)
                elif -1 not in areas:
                    assert sim.units.zones_allow(source, recipient) == (len(areas) == 1)

    cues = [(day, "add_focus", unit) for day, foci in enumerate(foci_by_day, 1) for unit in foci.tolist()]
    simulate(
        [Unit(x=x, y=y) for x, y in places.tolist()], script(*cues), daily(compare), zones=zones_of(*radii), days=7
    )
    return enclosed[-1]


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 63), marks=pytest.mark.slow)], ids=["few", "many"])
def test_membership_areas_and_holes_match_plain_geometry(seeds):
    assert sum(check_layout(seed) for seed in seeds) > 0  # some units lay in holes


@pytest.mark.parametrize("seed", range(4))
def test_outlines_match_plain_geometry(seed):
    places, foci_by_day, radii = random_layout(seed)
    foci = {day: units.tolist() for day, units in enumerate(foci_by_day, 1)}
    first, *outlines = daily_outlines(*places.T, radii[1], foci, 7)
    assert not first.areas
    for days, outline in enumerate(outlines, 1):
        areas, _ = plain_areas(places[np.concatenate(foci_by_day[:days])], radii[1])
        assert sorted(shapely.area(outline.areas)) == pytest.approx(sorted(shapely.area(areas)))
