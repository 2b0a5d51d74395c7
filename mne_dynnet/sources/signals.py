"""Epochs or Raw whose channels are regions of the cortex."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, TypeAlias

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator

from .._runtime.logging import logger, verbose, warn
from .._utils.arguments import check_option, check_positive
from .._utils.mne_private import event_sfreq
from .._utils.spans import good_spans
from ..sensors.brain import to_standard_brain
from ..sensors.regions import describe_leakage
from ._filters import dipole_fields, orthogonalizer, region_filters

if TYPE_CHECKING:
    from .._utils.types import Signals, Verbose

Label: TypeAlias = mne.Label | mne.BiHemiLabel

_METHODS = ("MNE", "dSPM", "sLORETA", "eLORETA")
_KEPT = ("highpass", "lowpass", "line_freq", "meas_date", "subject_info")
_SAMPLES_AT_ONCE = 20_000


@verbose
def region_signals(
    inst: Signals,
    inverse: InverseOperator,
    labels: Sequence[Label],
    *,
    method: str = "sLORETA",
    lambda2: float = 1 / 9,
    orthogonalize: bool = False,
    verbose: Verbose = None,
) -> mne.EpochsArray | mne.io.RawArray:
    """Return the signal of each region, as Epochs or Raw.

    A region's signal is the mean current normal to its cortex, with the signs of
    opposite walls aligned: ``mode="mean_flip"`` of
    :func:`mne.extract_label_time_course`. The same weights serve every trial.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw
        Cleaned sensor data. EEG needs the average reference as a projector.
    inverse : mne.minimum_norm.InverseOperator
        For a surface source space, with any constraint on orientations.
    labels : list of mne.Label
        The regions, as from :func:`mne.read_labels_from_annot`. Those that hold no
        source are left out with a warning.
    method : "sLORETA" | "eLORETA" | "dSPM" | "MNE"
        As in :func:`mne.minimum_norm.apply_inverse`.
    lambda2 : float
        The regularisation, 1 / SNR².
    orthogonalize : bool
        Whether to correct leakage by :func:`mne_connectivity.symmetric_orth`, once
        for all trials or all good spans. This removes true coupling at zero lag too.
        It holds for the band that dominates the data, so filter them first.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    mne.EpochsArray | mne.io.RawArray
        A channel of type ``"dipole"`` for each region, and any stimulus channels.
        Events, metadata and annotations are kept. The regions' centres and the
        leakage of the inverse stand in ``info`` and survive saving as FIF. MNE's own
        methods, such as ``filter`` and ``plot``, need ``picks="dipole"``.

    Examples
    --------
    >>> import mne, numpy as np, mne_dynnet as dn
    >>> cap = mne.channels.make_standard_montage("biosemi32")
    >>> info = mne.create_info(cap.ch_names, 128.0, "eeg").set_montage(cap)
    >>> noise = 1e-5 * np.random.default_rng(0).standard_normal((32, 1280))
    >>> raw = mne.io.RawArray(noise, info, verbose=False)
    >>> raw = raw.set_eeg_reference(projection=True, verbose=False)
    >>> forward, labels = dn.simulation.simulate_cortex(raw.info)
    >>> cov = mne.make_ad_hoc_cov(raw.info, verbose=False)
    >>> inverse = mne.minimum_norm.make_inverse_operator(
    ...     raw.info, forward, cov, verbose=False
    ... )
    >>> regions = dn.sources.region_signals(raw, inverse, labels, verbose=False)
    >>> dn.sensors.sensor_layout(regions.info)
    <SensorLayout | 28 regions>
    """
    check_option("method", method, _METHODS)
    check_positive("lambda2", lambda2)
    sensors = _pick_sensors(inst, inverse)
    labels, centres = _locate(labels, inverse["src"])
    sensor_info = mne.pick_info(inst.info, sensors, verbose="error")
    filters = region_filters(sensor_info, inverse, labels, method, lambda2)
    stim = mne.pick_types(inst.info, stim=True, exclude=())
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst = inst.copy().drop_bad(verbose="error")
    data = _apply(filters, inst, sensors, stim)
    if orthogonalize:
        signals = data[..., : len(labels), :]
        unmixing = orthogonalizer(_covariance(signals, inst))
        signals[:], filters = unmixing @ signals, unmixing @ filters

    info = _region_info(inst.info, labels, centres, inverse["src"], stim)
    if method in ("dSPM", "sLORETA"):
        for channel in info["chs"][: len(labels)]:
            channel["unit"] = FIFF.FIFF_UNIT_NONE
    steps = f"{method}, lambda2 {lambda2:.3g}" + ", orthogonalized" * orthogonalize
    leakage = describe_leakage(centres, dipole_fields(inverse) @ filters.T)
    info["description"] = f"Regions by {steps}. {leakage}"
    logger.info(f"{len(labels)} regions from {len(sensors)} channels by {steps}")
    return _like(inst, data, info)


def _pick_sensors(inst: Signals, inverse: InverseOperator) -> list[int]:
    """Return the channels of the inverse, in its order."""
    if not isinstance(inst, mne.BaseEpochs | mne.io.BaseRaw):
        raise TypeError(f"inst must be Epochs or Raw; got {type(inst).__name__}.")
    if not isinstance(inverse, InverseOperator):
        raise TypeError(
            "inverse must come from mne.minimum_norm.make_inverse_operator or "
            f"read_inverse_operator; got {type(inverse).__name__}."
        )
    if inverse["src"].kind != "surface":
        raise ValueError(
            f"The inverse has a {inverse['src'].kind} source space, in which currents "
            "have no normal to give them a sign; make it for a surface source space."
        )
    names = inverse["noise_cov"].ch_names
    usable = set(inst.ch_names) - set(inst.info["bads"])
    if lacking := [name for name in names if name not in usable]:
        raise ValueError(
            f"The inverse uses {len(lacking)} channel(s) that are bad or missing in "
            f"the data ({', '.join(lacking[:5])}); make it from the info of these data."
        )
    return [inst.ch_names.index(name) for name in names]


def _locate(
    labels: Sequence[Label], src: mne.SourceSpaces
) -> tuple[list[Label], np.ndarray]:
    """Return the labels that hold sources, and their centres in head coordinates."""
    if not isinstance(labels, list | tuple) or not all(
        isinstance(label, Label) for label in labels
    ):
        raise TypeError(
            "labels must be a list of mne.Label, as from mne.read_labels_from_annot."
        )
    counts = Counter(label.name for label in labels)
    if unclear := [name for name, count in counts.items() if count > 1 or not name]:
        raise ValueError(f"Give each label a name of its own; got {unclear[0]!r}.")
    subject = src[0].get("subject_his_id")
    others = {label.subject for label in labels} - {subject, None}
    if subject is not None and others:
        raise ValueError(
            f"The labels are those of {min(others)}, and the inverse is that of "
            f"{subject}; read that subject's labels, or use mne.morph_labels."
        )
    points = {label.name: _source_points(label, src) for label in labels}
    kept = [label for label in labels if len(points[label.name])]
    if not kept:
        raise ValueError("No label holds a source of the inverse; check the labels.")
    if empty := [name for name, own in points.items() if len(own) == 0]:
        warn(f"Left out the labels that hold no source: {', '.join(empty)}.")
    return kept, np.array([points[label.name].mean(axis=0) for label in kept])


def _source_points(label: Label, src: mne.SourceSpaces) -> np.ndarray:
    if isinstance(label, mne.BiHemiLabel):
        return np.vstack([_source_points(half, src) for half in (label.lh, label.rh)])
    surface = src[("lh", "rh").index(label.hemi)]
    return surface["rr"][np.intersect1d(surface["vertno"], label.vertices)]


def _apply(
    filters: np.ndarray, inst: Signals, sensors: list[int], stim: np.ndarray
) -> np.ndarray:
    """Return the regions above the stimulus channels, reading a part at a time."""
    picks, n_sensors = [*sensors, *stim], len(sensors)
    parts = []
    for start, part in _parts(inst, picks):
        measured = part[..., :n_sensors, :]
        _check_finite(measured, start, inst, sensors)
        parts.append(np.concatenate([filters @ measured, part[..., n_sensors:, :]], -2))
    if not parts:
        raise ValueError("The Epochs hold no trial; see their drop_log.")
    return np.concatenate(parts, axis=0 if isinstance(inst, mne.BaseEpochs) else -1)


def _check_finite(
    part: np.ndarray, start: int, inst: Signals, sensors: list[int]
) -> None:
    """Refuse NaN outside BAD spans, which the inverse would spread to every region."""
    if not (broken := ~np.isfinite(part)).any():
        return
    if isinstance(inst, mne.BaseEpochs):
        trial, row, _ = np.argwhere(broken)[0]
        place, fix = f"in trial {start + trial}", "drop that trial"
    else:
        good = np.zeros(inst.n_times, dtype=bool)
        for first, stop in good_spans(inst):
            good[first:stop] = True
        if not len(found := np.argwhere(broken & good[start:][: part.shape[-1]])):
            return
        row, sample = found[0]
        place, fix = f"at {inst.times[start + sample]:g} s", "annotate that span as BAD"
    raise ValueError(
        f"Channel {inst.ch_names[sensors[row]]} holds NaN or infinity {place}, which "
        f"would spread to every region; {fix}, or mark the channel as bad and make "
        "the inverse without it."
    )


def _parts(inst: Signals, picks: list[int]) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the data in parts, each with its first trial or sample."""
    if isinstance(inst, mne.BaseEpochs):
        step = max(1, _SAMPLES_AT_ONCE // len(inst.times))
        for start in range(0, len(inst), step):
            trials = slice(start, start + step)
            yield start, inst.get_data(picks, item=trials, verbose="error")
    else:
        for start in range(0, inst.n_times, _SAMPLES_AT_ONCE):
            stop = min(start + _SAMPLES_AT_ONCE, inst.n_times)
            yield start, inst.get_data(picks, start, stop, verbose="error")


def _covariance(signals: np.ndarray, inst: Signals) -> np.ndarray:
    """Pool the trials or the good spans, each about its own mean."""
    stretches = list(signals)
    if isinstance(inst, mne.io.BaseRaw):
        stretches = [signals[:, start:stop] for start, stop in good_spans(inst)]
    covariance = np.zeros((signals.shape[-2],) * 2)
    for stretch in stretches:
        centred = stretch - stretch.mean(axis=1, keepdims=True)
        covariance += centred @ centred.T
    if not covariance.any():
        raise ValueError(
            "The data are flat or all marked BAD, so they cannot be orthogonalized."
        )
    return covariance


def _region_info(
    source: mne.Info,
    labels: list[Label],
    centres: np.ndarray,
    src: mne.SourceSpaces,
    stim: np.ndarray,
) -> mne.Info:
    names = [label.name for label in labels] + [source["ch_names"][i] for i in stim]
    types = ["dipole"] * len(labels) + ["stim"] * len(stim)
    info = mne.create_info(names, source["sfreq"], types)
    cortex = np.vstack([surface["rr"] for surface in src])
    in_brain = to_standard_brain(centres, [label.hemi for label in labels], cortex)
    for channel, *places in zip(info["chs"], centres, in_brain, strict=False):
        channel["loc"][:6] = np.concatenate(places)
    return mne.Info({**info, **{key: deepcopy(source[key]) for key in _KEPT}})


def _like(
    inst: Signals, data: np.ndarray, info: mne.Info
) -> mne.EpochsArray | mne.io.RawArray:
    """Wrap the data with the times, events and annotations of ``inst``."""
    marks = inst.annotations
    if marks is not None:
        marks = marks.copy()
        marks.ch_names = [()] * len(marks)  # every region draws on every sensor
    if isinstance(inst, mne.io.BaseRaw):
        if marks.orig_time is None:  # set_annotations adds this again
            marks.onset -= inst.first_time
        raw = mne.io.RawArray(data, info, inst.first_samp, verbose="error")
        return raw.set_annotations(marks, verbose="error")
    epochs = mne.EpochsArray(
        data,
        info,
        inst.events.copy(),
        inst.tmin,
        dict(inst.event_id),
        on_missing="ignore",
        metadata=deepcopy(inst.metadata),
        selection=inst.selection.copy(),
        drop_log=inst.drop_log,
        raw_sfreq=event_sfreq(inst),
        verbose="error",
    )
    return epochs.set_annotations(marks, verbose="error")
