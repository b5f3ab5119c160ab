instruction_set: str
best_instruction_set: str
openmp: bool
compiler: str

def openmp_thread_limit() -> int: ...
