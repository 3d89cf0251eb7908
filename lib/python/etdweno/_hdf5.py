"""Fields in HDF5 files, through h5py: the compiled part has no HDF5 of its own."""

import os

from ._arrays import Floats, to_floats
from ._usage import InputError, import_extra


def read(path: bytes, dataset: str) -> list[Floats] | str:
    """Returns [values] of a dataset, or [values, x, y, z] of the last snapshot in the command's solution.h5.

    If the file lacks the dataset, returns the message to raise. The compiled part calls this.
    """
    h5py = import_extra("h5py", "hdf5")
    name = os.fsdecode(path)
    try:
        with h5py.File(path, "r") as file:
            if "format" in file.attrs and "case" in file.attrs:
                raise InputError(f"{name}: this is a checkpoint of the command; start from final.npy or solution.h5")
            ours = "case" in file.attrs and "title" in file.attrs
            found: list[str] = []
            file.visititems(lambda key, item: found.append(key) if isinstance(item, h5py.Dataset) else None)
            found = [key for key in found if not (ours and key in tuple("txyz"))]
            chosen = found[0] if not dataset and len(found) == 1 else dataset.removeprefix("/")
            if chosen not in found:
                return (
                    f'{name}: say under [data] which dataset to read, as in dataset = "k"; it has: {", ".join(found)}'
                )
            if not ours:
                return [to_floats(file[chosen][()], name)]
            values = to_floats(file[chosen][-1], name)
            places = [to_floats(file[axis][()], name) for axis in "xyz"[: values.ndim]]
            if tuple(along.size for along in reversed(places)) != values.shape:
                raise InputError(f"{name}: its coordinates do not fit its values")
            return [values, *places]
    except (OSError, KeyError, IndexError) as error:
        raise InputError(f"{name}: this is missing, damaged or not HDF5 ({error})") from None
