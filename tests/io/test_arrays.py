import pickle
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import fxlab
from tests.support import DT

CUBE = np.arange(120, dtype="<f4").reshape(3, 4, 10)
RSF = 'sfspike\n\tn1=99 d1=4 unit1="ms" o1=100\n'
RSF += 'sfwindow\n\tn1=10 n2=4 n3=3 data_format="{}_float" in="{}"\n'


def rsf(path, form="native"):
    path.write_text(RSF.format(form, "/elsewhere/my data.rsf@"))
    CUBE.astype(">f4" if form == "xdr" else "<f4").tofile(path.with_name("my data.rsf@"))


def mat_73(path, **variables):
    """Write as MATLAB does: HDF5 behind a text header, with each array's axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = value if isinstance(value, h5py.ExternalLink) else np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "a.npy": (lambda p: np.save(p, CUBE.astype(">i2")), {"dt": DT}),
    "first.npy": (lambda p: np.save(p, np.moveaxis(CUBE, -1, 0)), {"dt": DT, "time_axis": 0}),
    "a.npz": (lambda p: np.savez_compressed(p, d=CUBE, dt=DT, x=np.arange(4)), {}),
    "two.npz": (lambda p: np.savez(p, a=-CUBE, b=CUBE), {"dt": DT, "key": "b"}),
    "a.mat": (lambda p: savemat(p, {"d": CUBE, "dt": DT, "note": "hello"}), {}),
    "new.mat": (lambda p: mat_73(p, d=CUBE, dt=DT), {}),
    "a.bin": (CUBE.tofile, {"dt": DT, "shape": (3, 4, 10)}),
    "a.rsf": (rsf, {}),
    "xdr.rsf": (lambda p: rsf(p, "xdr"), {}),
    "one.rsf": (
        lambda p: p.write_bytes(
            RSF.format("native", "stdin").encode() + b"\f\f\4" + CUBE.tobytes()
        ),
        {},
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_array_formats(name, tmp_path):
    save, options = WRITERS[name]
    save(tmp_path / name)
    record = fxlab.read(tmp_path / name, **options)
    assert (record.dt, record.t0) == pytest.approx((DT, 0.1 if "rsf" in name else 0))
    np.testing.assert_array_equal(record.cube(), CUBE)
    part = fxlab.read(tmp_path / name, traces=range(3, 6), **options)
    np.testing.assert_array_equal(part.data, CUBE.reshape(12, 10)[3:6])


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "new.mat", "a.bin", "one.rsf"])
def test_truncated_arrays_are_refused(name, tmp_path):
    (save, options), path = WRITERS[name], tmp_path / name
    save(path)
    path.write_bytes(path.read_bytes()[:-260])
    with pytest.raises(ValueError, match="truncated"):
        fxlab.read(path, **options)


def test_a_header_that_claims_too_much_is_refused(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with (tmp_path / "a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.write(tmp_path / "a.npy", "a.npy")
    for name in ("a.npy", "a.npz"):
        with pytest.raises(ValueError, match="truncated"):
            fxlab.read(tmp_path / name, dt=DT)


def test_pickles_are_never_loaded(tmp_path):
    objects = np.array([[{}, {}]], object)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "b.npz", objects)
    (tmp_path / "c.npy").write_bytes(pickle.dumps(CUBE))
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="objects|pickle"):
            fxlab.read(path, dt=DT)


def test_a_link_to_another_file_is_not_followed(tmp_path):
    mat_73(tmp_path / "other.mat", d=-CUBE)
    mat_73(tmp_path / "a.mat", d=CUBE, link=h5py.ExternalLink(tmp_path / "other.mat", "d"))
    np.testing.assert_array_equal(fxlab.read(tmp_path / "a.mat", dt=DT).cube(), CUBE)


def test_ambiguity_is_pointed_out(tmp_path):
    WRITERS["two.npz"][0](tmp_path / "two.npz")
    with pytest.raises(ValueError, match="key="):
        fxlab.read(tmp_path / "two.npz", dt=DT)
    savemat(tmp_path / "tall.mat", {"d": np.ones((500, 40))})
    with pytest.warns(UserWarning, match="time_axis=0"):
        fxlab.read(tmp_path / "tall.mat", dt=DT)
