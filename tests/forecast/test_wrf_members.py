"""`cosim perturb`."""

from itertools import product

import numpy as np
import pytest
from ensemble_files import at, blowing, write_wrf
from scipy.ndimage import gaussian_filter
from typer.testing import CliRunner

from cosim.cli import app
from cosim.errors import InputError

netcdf = pytest.importorskip("netCDF4")
INNER = np.s_[..., 10:-10, 10:-10]  # clear of the boundary


def perturb(state, out, *options):
    arguments = ["perturb", state, "--out", out, *options]
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return sorted(out.glob("member*/*")), " ".join(result.output.split())


def field(path, name, at=0):
    with netcdf.Dataset(path) as file:
        return np.asarray(file[name][at], float)


def changes(paths, state, name):
    return np.array([field(path, name) for path in paths]) - field(state, name)


def description(path):
    """All that a file holds, and each variable's bytes."""
    with netcdf.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        sizes = [(name, len(x), x.isunlimited()) for name, x in file.dimensions.items()]
        variables = [
            (name, x.dtype, x.dimensions, repr(x.__dict__), x.filters(), x.chunking())
            for name, x in file.variables.items()
        ]
        values = {name: x[:].tobytes() for name, x in file.variables.items()}
        return (file.file_format, repr(file.__dict__), sizes, variables), values


def assert_only_changed(state, member, names):
    (layout, values), (new_layout, new_values) = description(state), description(member)
    assert new_layout == layout
    assert {name for name in values if values[name] != new_values[name]} == names


@pytest.fixture
def state(tmp_path):
    return write_wrf(tmp_path / "wrfinput_d01", [0], blowing(8.0), size=24)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_all_else_is_intact_and_so_is_the_boundary(tmp_path, form):
    state = write_wrf(tmp_path / "wrfinput_d01", [0], blowing(8.0), size=24, form=form)
    before = state.read_bytes()
    (member,), said = perturb(state, tmp_path / "out", "--members", 1)
    assert state.read_bytes() == before
    assert_only_changed(state, member, {"U", "V", "T", "THM"})
    for name in ("U", "V", "T", "THM"):
        (change,) = changes([member], state, name)
        assert change[:, 5:-5, 5:-5].all()
        change[:, 5:-5, 5:-5] = 0
        assert not change.any()
    assert "fitted to nothing" in said


@pytest.mark.parametrize("name", ["mercator_sample.nc", "wrf_d01_allvars_cropped.nc"])
def test_real_files(data, tmp_path, name):
    state = data / "wrf" / name
    (member,), said = perturb(state, tmp_path, "--members", 1)
    assert_only_changed(state, member, {"U", "V", "T"})
    np.testing.assert_array_equal(field(member, "U", np.s_[1:]), field(state, "U", np.s_[1:]))
    assert "only the first" in said
    assert "cut from a larger domain" in said


def test_the_noise_has_the_size_and_scales_asked_for(tmp_path):
    state = write_wrf(tmp_path / "wrfinput", [0], blowing(8.0), size=100, form="NETCDF3_CLASSIC")
    options = ["--field", "u=2", "--length-km", 10, "--depth-levels", 1, "--inflation", 1.5]
    paths, _ = perturb(state, tmp_path / "out", "--members", 12, *options)
    assert_only_changed(state, paths[0], {"U"})
    noise = changes(paths, state, "U")[INNER]
    # There are some 13,000 independent values, so these margins are over four standard errors.
    assert noise.mean() == pytest.approx(0, abs=0.2)
    assert noise.std() == pytest.approx(3, rel=0.03)
    for axis, lag, expected in [
        (0, 1, 0),
        (1, 1, np.exp(-0.5)),
        (2, 2, np.exp(-0.5)),
        (3, 4, np.exp(-2)),
    ]:
        along = np.moveaxis(noise, axis, 0)
        found = np.corrcoef(along[lag:].ravel(), along[:-lag].ravel())[0, 1]
        assert found == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("moist", [0, 1])
@pytest.mark.parametrize("name", ["T=2", "QVAPOR=0.005"])
def test_thm_follows_and_vapour_stays_above_zero(tmp_path, moist, name):
    state = write_wrf(tmp_path / "wrfinput", [0], blowing(8.0), size=24, USE_THETA_M=moist)
    options = ["--members", 1, "--field", name, "--length-km", 5]
    (member,), said = perturb(state, tmp_path / "out", *options)
    theta, vapour = field(member, "T") + 300, field(member, "QVAPOR")
    expected = theta * (1 + moist * 461.6 / 287 * vapour) - 300
    np.testing.assert_allclose(field(member, "THM"), expected, atol=1e-5)
    assert changes([member], state, name.split("=")[0]).any()
    assert vapour.min() == 0
    assert ("held at 0" in said) == ("QVAPOR" in name)


def test_a_member_depends_on_the_seed_and_its_number_alone(state, tmp_path):
    one, _ = perturb(state, tmp_path / "one", "--members", 2)
    more, _ = perturb(state, tmp_path / "more", "--members", 3, "--field", "V")
    other, _ = perturb(state, tmp_path / "other", "--members", 1, "--seed", 0)
    np.testing.assert_array_equal(field(one[1], "V"), field(more[1], "V"))
    assert (field(one[0], "V") != field(other[0], "V"))[INNER].all()


def test_sizes_and_scales_are_recovered_from_staggered_forecasts(tmp_path):
    rng, size = np.random.default_rng(1), 50
    state = write_wrf(tmp_path / "wrfinput", [0], blowing(8.0), size=size)
    for start in range(0, 12 * 11, 12):
        path = tmp_path / "old" / f"wrfout_{start}"
        write_wrf(path, start + np.array([0, 12, 24]), blowing(8.0), start, size, "NETCDF3_CLASSIC")
        # A filter of width s gives the scale s * sqrt(2).
        error = gaussian_filter(rng.normal(size=(4, size, size + 1)), (0, 1, 2), mode="wrap")
        with netcdf.Dataset(path, "r+") as file:
            file["U"][2] += error / error.std() * np.array([2, 3, 4, 5])[:, None, None]
    options = ["--members", 10, "--field", "U", "--staggered", tmp_path / "old"]
    paths, said = perturb(state, tmp_path / "out", *options)
    words = said.split()
    west_east, south_north = (float(words[words.index(x) - 2]) for x in ("west", "south"))
    assert (west_east, south_north) == pytest.approx((10 * 2**0.5, 5 * 2**0.5), rel=0.1)
    found = changes(paths, state, "U")[INNER].std(axis=(0, 2, 3))
    np.testing.assert_allclose(found, [2, 3, 4, 5], rtol=0.15)
    assert "warning" not in said


def last_ensemble(folder, speeds, size=24):
    for member, speed in enumerate(speeds):
        write_wrf(folder / f"m{member}" / "wrfout_d01", [-6, 0], blowing(speed), -12, size)
    return folder


@pytest.mark.parametrize(
    ("mean", "options", "factor"),
    [(10.5, [], 2.5), (8.2, [], 1), (20, [], 4), (10.5, ["--inflation", 1.2], 1.2)],
)
def test_the_last_ensemble_is_centred_and_inflated(state, tmp_path, mean, options, factor):
    # U, V and T all go with the speed, whose standard deviation is 1.
    last = last_ensemble(tmp_path / "last", [mean - 1, mean, mean + 1])
    paths, said = perturb(state, tmp_path / "out", "--previous", last, *options)
    assert f"Inflation: {factor:g} " in said
    assert ("still too narrow" in said) == (factor == 4)
    for name, part in (("U", 0.6), ("V", -0.8), ("T", 0.06)):
        found = changes(paths, state, name)[INNER]
        expected = factor * part * np.array([-1, 0, 1])[:, None, None, None]
        np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), atol=1e-4)


@pytest.mark.parametrize("layout", ["member00{0}/wrfout_d01_{1}", "wrfout_d01_{1}.member00{0}"])
def test_a_member_that_stopped_early_is_named(state, tmp_path, layout):
    paths = {}
    for member, hour in product(range(3), (-6, 0)):
        paths[member, hour] = tmp_path / "last" / layout.format(member, f"{at(hour):%Y-%m-%d_%H}")
        write_wrf(paths[member, hour], [hour], blowing(7.0 + member), -12, 24)
    assert len(perturb(state, tmp_path / "all", "--previous", tmp_path / "last")[0]) == 3
    paths[1, 0].unlink()
    with pytest.raises(InputError, match=r"'member001' lacks .* ends at 2020-07-09 18:00"):
        perturb(state, tmp_path / "out", "--previous", tmp_path / "last")
    paths[1, -6].unlink()
    _, said = perturb(state, tmp_path / "out", "--previous", tmp_path / "last")
    assert ("member002 to member001" in said) == ("/" in layout)


def test_a_state_that_is_cut_short_is_refused(tmp_path):
    state = write_wrf(tmp_path / "wrfinput", [0], blowing(8.0), size=24, form="NETCDF3_CLASSIC")
    state.write_bytes(state.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        perturb(state, tmp_path / "out")


def test_nothing_is_overwritten_unasked_or_left_half_done(state, tmp_path):
    out = tmp_path / "out"
    paths, _ = perturb(state, out, "--members", 2)
    before = [path.read_bytes() for path in paths]
    with pytest.raises(InputError, match="give --overwrite"):
        perturb(state, out, "--members", 1)
    with pytest.raises(InputError, match="which is an input"):
        perturb(paths[0], out, "--overwrite")
    (out / "member002").write_text("in the way")
    with pytest.raises(InputError, match="cannot be written"):
        perturb(state, out, "--members", 3, "--seed", 2, "--overwrite")
    assert [path.read_bytes() for path in sorted(out.glob("*/*"))] == before
    _, said = perturb(state, out, "--members", 1, "--seed", 2, "--overwrite")
    assert paths[0].read_bytes() != before[0]
    assert "no part of this one: member001" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--field", "THM"], "give T"),
        (["--field", "PHB=1"], "cannot be perturbed"),
        (["--field", "W"], "lacks WRF's W"),
        (["--field", "U=much"], "above 0"),
        (["--field", "QVAPOR=1"], "at most 0.01 kg/kg"),
        (["--length-km", "nan"], "above 0"),
        (["--previous", "{}/last", "--members", "3"], "has 2 to carry on"),
        (["--previous", "{}/last", "--seed", "3"], "draws none"),
        (["--previous", "{}/last/m0"], "two or more members"),
        (["--previous", "{}/wide"], "its grid is not that of"),
        (["--staggered", "{}/last"], "from the same start"),
        (["--staggered", "{}/last/m0"], "no two of its runs"),
    ],
)
def test_refusals(state, tmp_path, options, message):
    for folder, size in (("last", 24), ("wide", 25)):
        if any(folder in option for option in options):
            last_ensemble(tmp_path / folder, [7, 9], size)
    with pytest.raises(InputError, match=message):
        perturb(state, tmp_path / "out", *(option.format(tmp_path) for option in options))
    assert not (tmp_path / "out").exists()


def test_a_restart_file_is_refused(state, tmp_path):
    with netcdf.Dataset(state, "r+") as file:
        file.renameVariable("U", "U_2")
    with pytest.raises(InputError, match="restart file"):
        perturb(state, tmp_path / "out")
