"""Fields in HDF5, NetCDF and GeoTIFF files, and in xarray's arrays.

h5py, xarray and rioxarray only fetch the numbers and the attributes. The compiled part interprets them, as it does
for the command.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Floats, to_floats
from ._usage import InputError, import_extra

Attributes = dict[str, str | list[float]]
Dimension = tuple[str, int, list[float], Attributes]


@dataclass
class Labelled:
    """The `Variable` of lib/src/io/formats/variable.hpp."""

    name: str
    values: Any  # indexed as NumPy's arrays are
    dimensions: list[Dimension]
    attributes: Attributes
    placed: bool = False
    is_result: bool = False
    # Coordinates of other names, along the axes that have none of their own.
    auxiliary: list[tuple[int, Dimension]] = field(default_factory=list)

    @property
    def signed_bits(self) -> int:
        return int(8 * self.values.dtype.itemsize) if self.values.dtype.kind == "i" else 0

    def read(self, axis: int, index: int) -> Floats:
        try:
            return to_floats(self.values[(slice(None),) * axis + ((index,) if axis >= 0 else ())], self.name)
        except (OSError, RuntimeError) as error:
            filters = getattr(self.values, "filter_ids", ())
            packing = f"; it is packed by the HDF5 filter {filters[-1]}, which may be missing" if filters else ""
            raise InputError(f"{self.name}: cannot read its values ({error}){packing}") from None

    def copy(self) -> "Labelled":
        return Labelled(**{**vars(self), "values": np.array(self.values)})


def _attributes(given: Mapping[Any, Any]) -> Attributes:
    found: Attributes = {}
    for name, value in given.items():
        if isinstance(value, str | bytes):
            found[str(name)] = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        elif isinstance(value, int | float | np.number | np.ndarray) and np.asarray(value).dtype.kind in "iuf":
            found[str(name)] = np.ravel(value).astype(float).tolist()
    return found


def _dimension(array: Any, name: str, what: str) -> Dimension:
    if name not in array.coords:
        return str(name), array.sizes[name], [], {}
    values, attributes = array[name].values, _attributes(array[name].attrs)
    if values.dtype.kind in "mM":
        dated = values.dtype.kind == "M"
        attributes |= {"units": "seconds since 1970-01-01" if dated else "seconds", "calendar": "proleptic_gregorian"}
        values = (values - np.datetime64(0, "s") if dated else values) / np.timedelta64(1, "s")
    elif hasattr(values.flat[0] if values.size else None, "calendar"):
        raise InputError(f"{what}: only the Gregorian calendar is built; convert it with xarray's convert_calendar")
    return str(name), len(values), values.astype(float).tolist() if values.dtype.kind in "iuf" else [], attributes


def _of_xarray(array: Any, values: Any, what: str) -> Labelled:
    found = Labelled(what, values, [_dimension(array, name, what) for name in array.dims], _attributes(array.attrs))
    for name, own in array.coords.items():
        if own.ndim == 1 and own.dims[0] not in array.coords and own.dtype.kind in "iufM":
            found.auxiliary.append((array.dims.index(own.dims[0]), _dimension(array, name, what)))
    return found


def from_data_array(array: Any, what: str) -> Labelled:
    """An xarray.DataArray, as plain arrays that can be pickled."""
    unsorted = [
        name
        for name, index in array.indexes.items()
        if name in array.dims and not (index.is_monotonic_increasing or index.is_monotonic_decreasing)
    ]
    array = array.sortby(unsorted) if unsorted else array
    return _of_xarray(array, array.values, what)


def _choose(names: list[str], dataset: str, file: str) -> str:
    chosen = names[0] if not dataset and len(names) == 1 else dataset.removeprefix("/")
    if chosen not in names:
        raise KeyError(
            f'{file}: say under [data] which dataset to read, as in dataset = "k"; it has: {", ".join(names)}'
        )
    return chosen


def _open_hdf5(name: str, dataset: str) -> Labelled:
    h5py = import_extra("h5py", "hdf5")
    file = h5py.File(name, "r")
    if "format" in file.attrs and "number_names" in file.attrs:
        raise InputError(f"{name}: this is a checkpoint of the command; start from final.npy or solution.h5")
    ours = "case" in file.attrs and "title" in file.attrs and "t" in file and "x" in file
    found: list[str] = []
    file.visititems(lambda key, item: found.append(key) if isinstance(item, h5py.Dataset) else None)
    found = [key for key in found if key == dataset or not (file[key].is_scale or (ours and key in tuple("txyz")))]
    values = file[_choose(found, dataset, name)]
    ours = ours and values.ndim > 1
    dimensions: list[Dimension] = []
    for axis, size in enumerate(values.shape):
        if ours:
            scale = file["t" if axis == 0 else "xyz"[values.ndim - 1 - axis]]
        elif len(values.dims[axis]) > 0:
            scale = values.dims[axis][0]
        else:
            dimensions.append(("", size, [], {}))
            continue
        attributes = _attributes(scale.attrs)
        # NetCDF keeps a dimension with no coordinates as a scale of this name.
        bare = (
            scale.dtype.kind not in "iuf"
            or str(attributes.get("NAME")).startswith("This is a netCDF dimension")
            or (scale.size != size and not ours)
        )
        places = [] if bare else to_floats(scale[()], name).ravel().tolist()
        dimensions.append((os.path.basename(scale.name), size, places, attributes))
    return Labelled(name, values, dimensions, _attributes(values.attrs), ours, ours)


def _open_netcdf(name: str, dataset: str) -> Labelled:
    import_extra("netCDF4", "netcdf")
    group, _, dataset = dataset.rpartition("/")
    file = import_extra("xarray", "netcdf").open_dataset(
        os.path.abspath(name), engine="netcdf4", decode_cf=False, cache=False, group=group or None
    )
    bounds = [variable.attrs.get("bounds") for variable in file.variables.values()]
    listed = " ".join(str(variable.attrs.get("coordinates")) for variable in file.variables.values()).split()
    file = file.set_coords([key for key in listed if key in file.data_vars])
    names = [key for key, own in file.data_vars.items() if own.ndim > 0 and own.dtype.kind in "iuf"]
    array = file[_choose([key for key in names if key not in bounds], dataset, name)]
    found = _of_xarray(array, array.variable, name)
    if found.signed_bits in (16, 32):  # what NetCDF puts where no number was written
        found.attributes.setdefault("_FillValue", [1.0 - 2.0 ** (found.signed_bits - 1)])
    found.placed = True
    found.is_result = str(file.attrs.get("source")).startswith("etdweno") and found.dimensions[0][3].get("axis") == "T"
    return found


def _open_geotiff(name: str, band: str) -> Labelled:
    rioxarray = import_extra("rioxarray", "geotiff")
    bands = rioxarray.open_rasterio(os.path.abspath(name), cache=False)
    transform = bands.rio.transform()
    if transform.b != 0 or transform.d != 0:
        raise InputError(f"{name}: it is rotated; put north up, as with gdalwarp")
    number = int(_choose([str(own) for own in bands["band"].values], band, name))
    with import_extra("rasterio", "geotiff").open(os.path.abspath(name)) as raster:
        if any(flag.name == "per_dataset" for flag in raster.mask_flag_enums[number - 1]):
            raise InputError(f"{name}: its gaps are in a mask band; give them a value, as with gdalwarp -dstnodata")
        packing = {"scale_factor": [raster.scales[number - 1]], "add_offset": [raster.offsets[number - 1]]}
    array = bands.sel(band=number)
    if transform.is_identity:  # a picture with no coordinates has its first row on top
        array = array.assign_coords(y=array["y"].values[::-1])
    found = _of_xarray(array, array.variable, name)
    found.attributes |= packing
    found.placed = not transform.is_identity
    return found


def open_variable(path: bytes, kind: str, dataset: str) -> Labelled | str:
    """Opens a dataset of a file, or else returns the message that the file lacks it. The compiled part calls this."""
    name = os.fsdecode(path)
    try:
        return {"HDF5": _open_hdf5, "NetCDF": _open_netcdf, "GeoTIFF": _open_geotiff}[kind](name, dataset)
    except KeyError as error:
        return str(error.args[0])
    except (OSError, IndexError, RuntimeError) as error:
        raise InputError(f"{name}: this is missing, damaged or not {kind} ({error})") from None
