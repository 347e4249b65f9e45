"""A clipped OFDM link in NumPy alone. It shares no code with clipsweep, in C or in Python."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Batch:
    settings: dict
    sent: np.ndarray  # [frames, subcarriers]
    received: np.ndarray  # [frames, antennas, subcarriers], without the middle axis if it is 1
    channel: np.ndarray  # [frames, users, antennas, subcarriers], likewise
    is_known: np.ndarray
    known: np.ndarray

    def ber(self, symbols):
        """The BER on data carriers, and its standard error from the spread between frames."""
        qam = self.settings["qam"]
        flipped = gray_labels(symbols, qam) ^ gray_labels(self.sent, qam)
        wrong = sum((flipped >> bit) & 1 for bit in range(10))
        per_frame = (wrong * ~self.is_known).sum(axis=1) / (~self.is_known).sum(axis=1)
        per_frame /= np.log2(qam)
        return per_frame.mean(), per_frame.std(ddof=1) / np.sqrt(len(per_frame))

    def equalised(self):
        """Maximum-ratio combining, for one user."""
        shape = len(self.sent), -1, self.sent.shape[1]
        channel, received = self.channel.reshape(shape), self.received.reshape(shape)
        return (channel.conj() * received).sum(axis=1) / (abs(channel) ** 2).sum(axis=1)


def amplitudes(qam):
    side = round(qam**0.5)
    levels = np.arange(1 - side, side, 2.0)
    return levels / np.sqrt(2 * np.mean(levels**2))


def gray_labels(symbols, qam):
    levels = amplitudes(qam)
    boundaries = (levels[1:] + levels[:-1]) / 2
    real, imag = (np.searchsorted(boundaries, part) for part in (symbols.real, symbols.imag))
    return (real ^ (real >> 1)) * len(levels) + (imag ^ (imag >> 1))


def random_qam(rng, qam, shape):
    return rng.choice(amplitudes(qam), shape) + 1j * rng.choice(amplitudes(qam), shape)


def gaussian(rng, variance, shape):
    return np.sqrt(variance / 2) * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))


def band(count):
    """Where FFT-ordered carriers sit in a longer transform, counted from its nearer end."""
    carriers = np.arange(count)
    return np.where(carriers < (count + 1) // 2, carriers, carriers - count)


def to_time(symbols, oversampling):
    count = symbols.shape[-1]
    padded = np.zeros((*symbols.shape[:-1], oversampling * count), dtype=complex)
    padded[..., band(count)] = symbols
    return np.fft.ifft(padded, norm="ortho")


def clip_and_filter(symbols, cr, oversampling):
    signal = to_time(symbols, oversampling)
    active = np.count_nonzero(symbols, axis=-1, keepdims=True)
    threshold = cr * np.sqrt(active / signal.shape[-1])
    clipped = signal * np.minimum(1, threshold / np.maximum(abs(signal), 1e-300))
    return np.fft.fft(clipped, norm="ortho")[..., band(symbols.shape[-1])]


def transmit(
    frames,
    *,
    subcarriers=512,
    qam=64,
    cr=1.61,
    ebn0_db=27,
    antennas=1,
    users=1,
    allocation="interleaved",
    oversampling=1,
    taps=10,
    pilots=0,
    empty=0,
):
    """`taps=0` is AWGN. Each user leaves `empty` carriers free, drawn anew for each frame."""
    rng = np.random.default_rng(1)
    carriers = np.arange(subcarriers)
    from_lowest = band(subcarriers) + subcarriers // 2
    owner = carriers % users if allocation == "interleaved" else from_lowest * users // subcarriers
    is_pilot = np.isin(carriers, np.arange(pilots) * subcarriers // max(pilots, 1))
    known = random_qam(rng, 4, (frames, subcarriers)) * is_pilot
    is_known = np.tile(is_pilot, (frames, 1))
    for user in range(users):
        free = np.tile(carriers[(owner == user) & ~is_pilot], (frames, 1))
        np.put_along_axis(is_known, rng.permuted(free, axis=1)[:, :empty], True, axis=1)
    sent = np.where(is_known, known, random_qam(rng, qam, (frames, subcarriers)))

    own = sent[:, None, :] * (owner == np.arange(users)[:, None])
    on_air = clip_and_filter(own, cr, oversampling)
    links = (frames, users, antennas)
    impulse = gaussian(rng, 1 / taps, (*links, taps)) if taps else np.ones((*links, 1))
    channel = np.fft.fft(impulse, subcarriers)
    noise_variance = 10 ** (-ebn0_db / 10) / np.log2(qam)
    received = (channel * on_air[:, :, None, :]).sum(axis=1)
    received += gaussian(rng, noise_variance, received.shape)

    settings = {"qam": qam, "cr": cr, "ebn0_db": ebn0_db, "oversampling": oversampling}
    settings |= {"antennas": antennas, "users": users, "allocation": allocation}
    return Batch(settings, sent, received.squeeze(), channel.squeeze(), is_known, known)
