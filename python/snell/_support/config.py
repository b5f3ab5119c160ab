"""`show_config`."""

from .. import _core
from .machine import release, threads


def show_config() -> None:
    """Print how snell was built and what it uses here: instruction set, OpenMP and threads."""
    runtime = _core.runtime
    kernels = runtime.instruction_set
    if kernels != runtime.best_instruction_set:
        kernels += f" (forced by SNELL_ISA; this CPU runs {runtime.best_instruction_set})"
    elif kernels == "baseline":
        kernels += " (no AVX2 on this CPU: the compiler's default vectors, which are slower)"
    openmp = "yes" if runtime.openmp else "no (built without it: one thread, which is slower)"
    print(f"snell {release()}")
    print(f"compiler:        {runtime.compiler}")
    print(f"instruction set: {kernels}")
    print(f"OpenMP:          {openmp}")
    print(f"threads:         {threads()}")
