"""Writes scans of one point with the ismrmrd package, and checks the images made of them."""

import h5py
import ismrmrd
import nibabel
import numpy as np
from ismrmrd import xsd

N, FOV, POINT = 32, 240.0, np.array([3, -5])


def space(x, y, fov_x):
    return xsd.encodingSpaceType(
        matrixSize=xsd.matrixSizeType(x=x, y=y, z=1),
        fieldOfView_mm=xsd.fieldOfViewMm(x=fov_x, y=FOV, z=4),
    )


def create(path, trajectory):
    encoding = xsd.encodingType(
        encodedSpace=space(2 * N, N, 2 * FOV),
        reconSpace=space(N, N, FOV),
        encodingLimits=xsd.encodingLimitsType(),
        trajectory=xsd.trajectoryType(trajectory),
    )
    conditions = xsd.experimentalConditionsType(H1resonanceFrequency_Hz=63_500_000)
    header = xsd.ismrmrdHeader(experimentalConditions=conditions, encoding=[encoding])
    dataset = ismrmrd.Dataset(path, create_if_needed=True)
    dataset.write_xml_header(header.toXML("utf-8"))
    return dataset


def line(degrees, across=0):
    """A readout that is oversampled twice, in cycles per field of view."""
    k = ((np.arange(2 * N) - N) / 2 + 1j * across) * np.exp(1j * np.deg2rad(degrees))
    return np.stack([k.real, k.imag], -1)


def append(dataset, k, stored=None, gain=1, flag=None, position=(0, 0, 0), **counters):
    data = np.outer([gain, 1j * gain], np.exp(-2j * np.pi * k @ POINT / N)).astype("c8")
    acquisition = ismrmrd.Acquisition.from_array(
        data, None if stored is None else stored.astype("f4")
    )
    acquisition.center_sample = N
    acquisition.position[:] = position
    acquisition.read_dir[:], acquisition.phase_dir[:], acquisition.slice_dir[:] = np.eye(3)[
        [1, 2, 0]
    ]
    for name, value in counters.items():
        setattr(acquisition.idx, name, value)
    if flag:
        acquisition.set_flag(flag)
    dataset.append_acquisition(acquisition)


def write_spokes(path):
    """Two slices 6 mm apart, the second twice as bright, among navigators."""
    with create(path, "radial") as dataset:
        for spoke in range(60):
            append(dataset, line(0)[:7], gain=100, flag=ismrmrd.ACQ_IS_NAVIGATION_DATA)
            for s in range(2):
                k = line(3 * spoke)
                append(
                    dataset,
                    k,
                    k / N,
                    s + 1,
                    position=(10 + 6 * s, 20, 30),
                    slice=s,
                    kspace_encode_step_1=spoke,
                )


def write_blades(path):
    """With no coordinates, the blades counted in `set`."""
    with create(path, "other") as dataset:
        for blade in range(6):
            for v in range(12):
                append(dataset, line(30 * blade, v - 6), set=blade, kspace_encode_step_1=v)


def spread(dtype):
    """The same fields, with a gap after each."""
    if dtype.names is None:
        return dtype
    formats = [spread(dtype[name]) for name in dtype.names]
    ends = np.cumsum([max(field.itemsize, 16) + 8 for field in formats]).tolist()
    return np.dtype(
        {"names": dtype.names, "formats": formats, "offsets": [0, *ends[:-1]], "itemsize": ends[-1]}
    )


def repack(path):
    """Copies of a file in HDF5's other layouts, and with its records padded."""
    with h5py.File(path) as source:
        rows, xml = source["dataset/data"][:], source["dataset/xml"][:]
    padded = rows.astype(spread(rows.dtype))
    copies = {
        "v108": (("v108", "v108"), rows, {"chunks": (7,)}),
        "latest": ("latest", rows, {"chunks": (7,), "maxshape": (None,)}),
        "contiguous": ("earliest", rows, {}),
        "gzip": ("earliest", rows, {"compression": "gzip"}),
        "padded": ("earliest", padded, {"chunks": (1,)}),
    }
    for name, (libver, data, layout) in copies.items():
        with h5py.File(f"copy_{name}.h5", "w", libver=libver) as copy:
            copy.create_dataset("dataset/xml", data=xml, dtype=h5py.string_dtype("ascii"))
            copy.create_dataset("dataset/data", data=data, **layout)


def check_point(image):
    y, x = np.unravel_index(image.argmax(), image.shape)
    assert image.shape == (N, N) and (x, y) == tuple(POINT + N // 2), (image.shape, x, y)


def check_spokes(path):
    nifti = nibabel.load(path)
    slices = nifti.get_fdata().T
    check_point(slices[1])
    np.testing.assert_allclose(slices[1], 2 * slices[0], rtol=1e-5)
    left, posterior, superior = np.array([16, 20, 30]) + [0, *POINT * FOV / N]
    found = nifti.affine @ [*POINT + N // 2, 1, 1]
    np.testing.assert_allclose(found[:3], [-left, -posterior, superior], atol=1e-3)
