"""How often the warning of returning bands fires on tables with switching and without."""

import sys

import harness
import numpy as np
from harness import Check, Result

import subid
from subid._fit.returning import misfit_warning

TAXA = (8, 14, 30, 60, 100)
SWITCHING = {"switching_rate": 300, "band_frequency": 0.3, "rate_shape": 0.7, "edge_mean": 0.0005}
"""About the estimates on published tables."""


def work(case: int, *, seed: int, sweeps: int) -> Result:
    """One table in five has switching. The others have their rates from the default priors."""
    rng, switching = np.random.default_rng([seed, 7, case]), case % 5 == 0
    model = {"switching": switching, "coding": str(rng.choice(["all", "variable"]))}
    simulation = subid.simulate(
        {"model": model},
        taxa=int(rng.choice(TAXA)),
        plates=int(rng.integers(1, 5)),
        loci=int(rng.integers(25, 100)),
        parameters=SWITCHING if switching else {},
        seed=harness.new_seed(rng),
    )
    settings = simulation.settings.replace(model={"switching": False})
    return {"switching": switching, "fired": bool(misfit_warning(simulation.markers, settings))}


def main() -> int:
    options = harness.parser(__doc__, sweeps=200, datasets=125).parse_args()
    results = harness.gather("fit", work, options.datasets, options)
    plain, noisy = ([each["fired"] for each in results if each["switching"] == s] for s in (0, 1))
    print(f"It fired on {sum(noisy)} of {len(noisy)} tables with switching.\n")
    measured = f"{sum(plain)} of {len(plain)}"
    check = Check("Warnings on tables from Sub-ID", measured, "1 in 20", np.mean(plain) <= 0.05)
    return harness.verdict([harness.enough(len(plain), 100), check])


if __name__ == "__main__":
    sys.exit(main())
