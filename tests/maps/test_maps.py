import base64
import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from engine.data.attributes import Attributes
from engine.data.builders import build_network
from engine.data.dataset import Dataset
from engine.data.geometry import bounds, decode_arcs, ring_area, stitch
from engine.data.places import atlas, locate
from engine.data.series import MatrixSeries
from engine.errors import NetlagError
from engine.figures.maps import animated_map, can_map, group_map, group_maps, link_map, value_map
from engine.figures.outlines import CONTINENTS, topojson_url
from engine.figures.style import PALETTE


def traces(figure, kind):
    return [trace for trace in figure.data if trace.type == kind]


def outlines(figure):
    return json.loads(base64.b64decode(topojson_url(figure).split(",")[1].removesuffix("#/")))


@pytest.mark.parametrize(
    ("names", "kind", "codes"),
    [
        (["NEW YORK", "District of Columbia", "georgia", "tx"], "states", ("NY", "DC", "GA", "TX")),
        (["Georgia", "Armenia", "Côte d'Ivoire", "Korea, Rep."], "countries", ("GEO", "ARM", "CIV", "KOR")),
        (["CA", "DE", "FR", "JP"], "countries", ("CAN", "DEU", "FRA", "JPN")),
        (["CA", "DE", "TX", "NY"], "states", ("CA", "DE", "TX", "NY")),
        (["USA", "UK", "Singapore", "Namibia", "World"], "countries", ("USA", "GBR", "SGP", "NAM")),
    ],
)
def test_names_are_recognised(make_data, names, kind, codes):
    places = locate(make_data(names))
    assert (places.kind, places.codes) == (kind, codes)


@pytest.mark.parametrize("names", [["1", "2", "4"], ["ATL", "ORD", "LAX", "PHL"], ["Jordan", "Chad", "Ann", "Bo"]])
def test_other_names_are_not_taken_for_places(make_data, names):
    data = make_data(names)
    assert not can_map(data)
    with pytest.raises(NetlagError, match="latitude and longitude"):
        value_map(data, pd.Series(1.0, index=names), "", "")


def test_coordinates_win_over_a_few_names_that_happen_to_be_states(make_data):
    assert locate(
        make_data(["New York", "Washington"], latitude=[40.7, 38.9], longitude=[286, 283])
    ).points.tolist() == [
        [-74, 40.7],
        [-77, 38.9],
    ]


def test_centres_lie_where_an_atlas_puts_them(make_data):
    points = locate(make_data(["Russia", "France", "United States", "Kenya"])).points
    np.testing.assert_allclose(points, [[99, 62], [2.5, 46.6], [-99, 39.5], [37.8, 0.6]], atol=1.5)


def test_groups_are_joined_by_name_and_keep_their_colours(make_data):
    data = make_data(["Ohio", "Utah", "District of Columbia", "Iowa"])
    groups = pd.Series({"Utah": "b", "District of Columbia": "b", "Ohio": "c"}).astype(pd.CategoricalDtype(list("abc")))
    figure = group_map(data, groups, "Groups")
    assert {t.colorscale[0][1]: t.locations for t in traces(figure, "choropleth")} == {
        PALETTE[1]: ("UT", "DC"),
        PALETTE[2]: ("OH",),
    }
    assert [t.name for t in figure.data if t.showlegend] == ["b (2)", "c (1)"]
    assert [t.marker.color for t in traces(figure, "scattergeo") if t.text == ("District of Columbia",)] == [PALETTE[1]]


def test_side_by_side_maps_share_colours_and_do_not_overlap(make_data):
    data = make_data("abc", latitude=[50, 51, 52], longitude=[8, 9, 10])
    for n_panels in (1, 2, 4, 5, 12):
        panels = {f"p{k}": pd.Series(list("xyz" if k % 2 else "yyz"), index=list("abc")) for k in range(n_panels)}
        figure = group_maps(data, panels, "Seasons")
        assert len({(t.name, t.marker.color) for t in figure.data}) == len({t.name for t in figure.data})
        boxes = [geo.domain for geo in figure.select_geos()]
        assert len(boxes) == n_panels
        for k, a in enumerate(boxes):
            assert all(a.x[1] <= b.x[0] or b.y[1] <= a.y[0] for b in boxes[k + 1 :])


def test_signed_values_are_centred_and_unplaced_nodes_are_named(make_data):
    data = make_data("abc", latitude=[50, 51, None], longitude=[8, 9, 10])
    figure = value_map(data, pd.Series({"b": -1.0, "c": 9.0, "a": 3.0}), "Title", "Change", signed=True)
    assert list(figure.data[0].marker.color) == [3, -1]
    assert (figure.layout.coloraxis.cmin, figure.layout.coloraxis.cmax) == (-3, 3)
    assert figure.layout.title.subtitle.text == "No place is known for 1 node: c."


def test_every_frame_holds_its_own_row(make_data):
    frames = pd.DataFrame({"Utah": [1, 2, np.nan], "Ohio": [4, 5, 6]}, index=[2001, 2002, 2003])
    figure = animated_map(make_data(["Ohio", "Utah"]), frames, "Title", "Value")
    np.testing.assert_array_equal([frame.data[0].z for frame in figure.frames], [(4, 1), (5, 2), (6, np.nan)])
    assert [step.label for step in figure.layout.sliders[0].steps] == ["2001", "2002", "2003"]
    assert (figure.layout.coloraxis.cmin, figure.layout.coloraxis.cmax) == (1, 6)


def test_the_columns_of_a_matrix_can_be_mapped():
    series = MatrixSeries.from_cube(np.zeros((3, 2, 2)), pd.RangeIndex(3), "ab", "xy")
    data = Dataset(series, column_attributes=Attributes(pd.DataFrame({"latitude": [1, 2], "longitude": 3}, list("xy"))))
    assert (can_map(data), can_map(data, columns=True)) == (False, True)
    assert list(value_map(data, pd.Series({"y": 1.0, "x": 2.0}), "", "", columns=True).data[0].marker.color) == [2, 1]


@pytest.mark.parametrize("seed", range(25))
def test_the_view_holds_every_point_anywhere_on_earth(make_data, seed):
    rng = np.random.default_rng(seed)
    reach, size = 10 ** rng.uniform(-2, 2), rng.integers(1, 9)
    latitude = np.clip(rng.uniform(-70, 70) + reach * rng.uniform(-1, 1, size), -89, 89)
    longitude = (rng.choice([rng.uniform(0, 360), 180]) + reach * rng.uniform(-1, 1, size)) % 360
    data = make_data(int(size), latitude=latitude, longitude=longitude)
    geo = value_map(data, pd.Series(1.0, index=data.nodes), "", "").layout.geo
    (south, north), (west, east) = geo.lataxis.range, geo.lonaxis.range or (-180, 180)
    assert ((south <= latitude) & (latitude <= north)).all()
    assert ((longitude - west) % 360 <= east - west).all()


def test_points_either_side_of_the_date_line_are_near():
    assert bounds(np.array([[178.0, -18], [-175, -21]])) == (178, 185, -21, -18)


def test_the_users_regions_are_wound_as_plotly_needs_and_left_unchanged(make_data, squares):
    squares["features"][0]["geometry"]["coordinates"][0].reverse()
    before = json.dumps(squares)
    data = make_data(["00", "11", "nowhere"], regions=squares)
    (trace,) = value_map(data, pd.Series({"11": 2.0, "00": 1.0}), "", "").data
    areas = [ring_area(np.array(f["geometry"]["coordinates"][0][0])) for f in trace.geojson["features"]]
    assert areas == pytest.approx([-1, -1], abs=0.01)
    assert (trace.text, tuple(trace.z)) == (("00", "11"), (1, 2))
    assert json.dumps(squares) == before


@pytest.mark.parametrize(("scope", "resolution"), [("usa", 110), ("world", 110), *((name, 50) for name in CONTINENTS)])
def test_outlines_are_light_and_their_rings_close(scope, resolution):
    figure = go.Figure(layout={"geo": {"scope": scope, "resolution": resolution}})
    assert len(topojson_url(figure)) < 200_000
    world = outlines(figure)
    arcs = decode_arcs(world | {"arcs": [arc or [[0, 0]] for arc in world["arcs"]]})
    rings = [stitch(p[0], arcs) for shape in world["objects"]["land"]["geometries"] for p in shape["arcs"]]
    assert len(rings) > 5
    assert all(np.array_equal(ring[0], ring[-1]) for ring in rings)
    assert all(ring_area(ring) < 0 for ring in rings if ring[:, 1].min() > -60)


def test_every_state_has_an_outline(make_data):
    data = make_data(atlas("states"))
    figure = value_map(data, pd.Series(1.0, index=data.nodes), "", "")
    assert len(figure.data[0].locations) == 51
    assert {shape["id"] for shape in outlines(figure)["objects"]["subunits"]["geometries"]} == set(data.nodes)


def test_large_maps_are_sampled_and_say_so(make_data):
    rng = np.random.default_rng(0)
    data = make_data(20_000, latitude=rng.uniform(40, 50, 20_000), longitude=rng.uniform(0, 20, 20_000))
    frames = data.series.to_frame()
    figures = [
        group_map(data, frames.iloc[0] > 0, ""),
        animated_map(data, pd.concat([frames] * 6), "", ""),
        link_map(data, build_network(data, "nearest"), ""),
    ]
    for figure in figures:
        assert "of 20,000 nodes" in figure.layout.title.subtitle.text
        assert len(figure.to_json()) < 800_000
    assert "60 of 72 times" in figures[1].layout.title.subtitle.text
