instruction_set: str
best_instruction_set: str
openmp: bool
compiler: str

def openmp_thread_limit() -> int: ...
def cpus_of_all_places() -> list[int]: ...
