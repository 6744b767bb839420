"""What the other kernels need of the processor. setup.py fills this in."""

cdef extern from *:
    const char* REQUIRED

FEATURES = REQUIRED.decode().split()
