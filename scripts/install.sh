#!/usr/bin/env bash
# Installs hpcflow into .venv on top of Debian's MPI, PETSc and parallel HDF5.
# Arguments name the extras of pyproject.toml to add, such as "test".
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(build-essential python3-dev python3-venv python3-numpy python3-mpi4py python3-h5py-mpi
          python3-petsc4py libpetsc-real-dev openmpi-bin libopenblas0-pthread)
[[ " $* " == *" test "* ]] && packages+=(slurmctld slurmd slurm-client munge)

install_system_packages() {
  local missing=() package
  if ! command -v dpkg-query >/dev/null; then
    echo "make install needs Debian or Ubuntu. For other systems see docs/install.md." >&2
    exit 1
  fi
  for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  local as_root=()
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
      printf 'Some system packages are missing. Ask your administrator to run\n\n  apt-get install %s\n\nand then try again.\n' \
        "${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# pip must leave the MPI stack alone: a serial h5py wheel would hide the parallel one,
# and Debian's modules are built against Debian's NumPy.
python_requirements() {
  /usr/bin/python3 - "$@" <<'PYTHON'
import sys, tomllib, numpy
with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)
wanted = settings["build-system"]["requires"] + settings["project"]["dependencies"]
for extra in sys.argv[1:]:
    wanted += settings["project"]["optional-dependencies"][extra]
print(*(name for name in wanted if not name.startswith(("h5py", "mpi4py", "petsc4py"))), sep="\n")
print(f"numpy=={numpy.__version__}\nwheel")
PYTHON
}

install_system_packages
[[ -x .venv/bin/pip ]] || /usr/bin/python3 -m venv --system-site-packages .venv
python_requirements "$@" >.venv/requirements.txt
.venv/bin/pip install --quiet --requirement .venv/requirements.txt
# PedPy pins its own h5py and NumPy. The tests only read with it, which ours can do.
[[ " $* " != *" test "* ]] || .venv/bin/pip install --quiet --no-deps pedpy==1.2.0
echo "Compiling the kernels"
.venv/bin/pip install --quiet --no-deps --no-build-isolation --editable .
.venv/bin/python -m compileall -q hpcflow  # pip leaves this undone in an editable install
