"""The cohorts that links and boundaries are validated on.

Simulated background goes with the flawed sphere of ``simulate_links``. Real background
is the eyes-open and eyes-closed rest of 12 volunteers of the EEG Motor Movement/Imagery
data set, and its sources lie in a three-layer boundary-element model of fsaverage.
Set ``LINKS_CACHE`` to a folder to keep that model and each cohort's phase locking.
"""

import os
import zlib
from functools import cache, lru_cache
from pathlib import Path

import mne
import numpy as np
from joblib import Memory
from scipy.spatial import ConvexHull

import mne_dynnet as dn
from mne_dynnet.sensors.geometry import fit_sphere, unit
from mne_dynnet.simulation.scenes import SCENES, Source

VOLUNTEERS = (1, 2, 3, 4, 26, 38, 40, 50, 59, 64, 71, 79)
COUPLED = [name for name, all_ in SCENES.items() if any(s.follows for s in all_)]
UNCOUPLED = [name for name in SCENES if name not in COUPLED]
# Two rhythms that never change, and so hold nothing but the seam; counted apart.
SCENES["steady"] = [Source("F3", course="steady"), Source("P4", course="steady")]
BACKGROUNDS = ("simulated", "real")
memory = Memory(os.environ.get("LINKS_CACHE"), verbose=0)


def read_background(volunteer: int, runs: list[int]) -> mne.io.BaseRaw:
    """Return a volunteer's runs, with fsaverage's electrode positions.

    The channels are aligned first. Otherwise, aligning a cohort would give the planted
    sources the opposite of the background's delays.
    """
    files = mne.datasets.eegbci.load_data(volunteer, runs, update_path=False)
    parts = [mne.io.read_raw_edf(file, preload=True).filter(1, 40) for file in files]
    raw = mne.concatenate_raws(parts)
    mne.datasets.eegbci.standardize(raw)
    raw = dn.preprocessing.align_channels(raw.set_montage("fsaverage_1005"))
    return raw.set_annotations(None)


@cache
def real_rest() -> list[mne.io.BaseRaw]:
    """Return two minutes of rest from each of 12 volunteers."""
    return [read_background(volunteer, [1, 2]) for volunteer in VOLUNTEERS]


@cache
def real_imagery() -> list[mne.io.BaseRaw]:
    """Return two minutes of motor imagery from each of 48 odd-numbered volunteers."""
    return [read_background(number, [4]) for number in range(1, 99, 2) if number != 89]


@memory.cache
def real_head() -> mne.Forward:
    """Solve for fsaverage's inner skull and scalp, with a skull grown between them."""
    folder = Path(mne.__file__).parent / "data" / "fsaverage"
    (inner,) = mne.read_bem_surfaces(folder / "fsaverage-inner_skull-bem.fif")
    (scalp,) = mne.read_bem_surfaces(folder / "fsaverage-head.fif")
    centre = fit_sphere(inner["rr"])[:3]
    # The first 642 vertices of a subdivided icosahedron are a coarser one.
    brain = inner["rr"][:642] - centre
    rays, reach = unit(brain), np.linalg.norm(brain, axis=1)
    skin = scalp["rr"] - centre
    weights = np.exp(300 * (rays @ unit(skin).T - 1))
    outer = weights @ np.linalg.norm(skin, axis=1) / weights.sum(axis=1)
    outer = np.maximum(outer, reach + 0.011)
    tris = ConvexHull(rays).simplices
    inward = np.linalg.det(rays[tris]) < 0
    tris[inward] = tris[inward, ::-1]
    layers = ((4, outer, 0.3), (3, reach + 0.006, 0.006), (1, reach, 0.3))
    surfaces = [
        mne.surface.complete_surface_info(
            {"id": kind, "sigma": sigma, "coord_frame": inner["coord_frame"]}
            | {"rr": centre + rays * radii[:, None], "tris": tris}
        )
        for kind, radii, sigma in layers
    ]
    fine = inner["rr"][:2562] - centre
    shells = [fine - 0.012 * unit(fine), 0.45 * fine[:642]]
    points = {"rr": centre + np.vstack(shells), "nn": unit(np.vstack(shells))}
    return mne.make_forward_solution(
        real_rest()[0].info,
        folder / "fsaverage-trans.fif",
        mne.setup_volume_source_space(pos=points),
        mne.make_bem_solution(surfaces),
    )


def cohort(
    scene: str, background: str, seed: int, **options: object
) -> dn.simulation.LinkCohort:
    """Return one cohort; no two scenes share their random numbers."""
    if background == "real":
        options |= {"background": real_rest(), "forward": real_head()}
    rng = np.random.default_rng([seed, zlib.crc32(f"{scene} {background}".encode())])
    return dn.simulation.simulate_links(scene, random_state=rng, **options)


#: The same cohort again, for callers that do not modify it.
shared_cohort = lru_cache(maxsize=1)(cohort)


@memory.cache
def networks(scene: str, background: str, seed: int) -> list:
    """Return each subject's phase locking, as ``analyze_events`` computes it."""
    epochs = shared_cohort(scene, background, seed).epochs
    return dn.analyze_events(epochs, states=False, decim=2, n_jobs=1).connectivity
