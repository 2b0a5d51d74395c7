"""How kernels are compiled, and the vector instructions that they write in LLVM."""
