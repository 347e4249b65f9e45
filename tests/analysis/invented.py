"""Writes result files of invented rows, for cases whose right answer must be known exactly."""

import itertools
import zlib

import h5py
import numpy as np

FRAMES = 10_000
BITS_PER_FRAME = 10**6


def row(ber=1e-2, *, frames=FRAMES, papr=None, evm=None, **columns):
    """Every frame has the same errors. `papr` is {dB: frames}, and `evm` a squared error."""
    errors = round(ber * BITS_PER_FRAME)
    counts = np.zeros(320, dtype=np.int64)
    for level, count in (papr or {}).items():
        counts[round(level * 20)] = count
    point = {k: v for k, v in columns.items() if k not in NOT_AXES}
    return {
        "receiver": "none",
        "seed": 1,
        "status": "done",
        "frames": frames,
        "bits": frames * BITS_PER_FRAME,
        "bit_errors": frames * errors,
        "frame_errors": frames if errors else 0,
        "seconds": frames * 1e-5,
        **dict.fromkeys(("ber", "ber_low", "ber_high", "papr_db", "evm_db"), np.nan),
        **dict.fromkeys(("channel_mse_db", "channel_squared_error"), np.nan),
        "bit_errors_squared": float(frames * errors**2),
        "bit_errors_cubed": float(frames * errors**3),
        "revision": 1,
        "point_key": zlib.crc32(repr(sorted(point.items())).encode()),
        "papr_frames": counts.sum(),
        "papr_counts": counts,
        "evm_frames": 0 if evm is None else frames,
        "evm_squared_error": np.nan if evm is None else evm * frames,
        **columns,
    }


NOT_AXES = ("receiver", "seed", "status", "seconds", "revision", "channel_squared_error")


def grid(ber, **axes):
    """A row for each combination, whose BER is `ber(**combination)`."""
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    return [row(ber(**point), **point) for point in points]


def write(path, rows):
    """Only the axes that the rows name are stored."""
    with h5py.File(path, "w") as file:
        file.attrs.update({"format": np.bytes_("clipsweep"), "format_version": 1})
        for name in rows[0]:
            values = [each[name] for each in rows]
            if isinstance(values[0], str):
                column = np.array(values, dtype="S32")
            elif name in ("seed", "revision", "point_key"):
                column = np.array(values, dtype=np.uint64)
            else:
                column = np.array(values, dtype=float if name in ("ebn0_db", "cr") else None)
            file["papr/counts" if name == "papr_counts" else f"results/{name}"] = column
    return path
