#!/usr/bin/env bash
# Builds a virtual environment with bodysim, DOLFINx and gmsh: from wheels where they exist, else from
# Debian's packages. BODYSIM_ROUTE=wheels|debian|none forces a route; "none" leaves the finite elements out.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${1:-.venv}

# Prints the first interpreter of at least version 3.$1. Each is run, since a pyenv shim may exist and fail.
find_python() {
  local candidate
  for candidate in python3.12 "$(pyenv root 2>/dev/null)"/versions/3.12*/bin/python python3 python3.13 \
    "$(pyenv root 2>/dev/null)"/versions/3.1[1-9]*/bin/python; do
    if "$candidate" -c "import sys, ensurepip; sys.exit(sys.version_info < (3, $1))" 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
}

apt_install() {
  local missing=() package sudo=
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  [ "$(id -u)" = 0 ] || sudo=sudo
  echo "Installing system packages: ${missing[*]}"
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

has_apt() { command -v apt-get >/dev/null; }

route=${BODYSIM_ROUTE:-}
if [ -z "$route" ]; then
  if [ "$(uname -sm)" = "Linux x86_64" ] && [ -n "$(find_python 12)" ]; then
    route=wheels
  elif has_apt; then
    route=debian
  else
    route=none
  fi
fi

case $route in
  wheels)
    echo "Route: wheels. Installing bodysim, dolfinx-solver-real and gmsh into $venv"
    if has_apt; then
      apt_install gcc libc6-dev libgomp1 libgl1 libglu1-mesa libxcursor1 libxft2 libxinerama1 libxrender1
    fi
    python=$(find_python 12) options=() extras=fem,dev pins=constraints/wheels.txt
    ;;
  debian)
    echo "Route: Debian's DOLFINx and gmsh. Installing bodysim into $venv"
    apt_install gcc libc6-dev python3-dev python3-venv python3-dolfinx python3-gmsh
    python=/usr/bin/python3 options=(--system-site-packages) extras=dev pins=constraints/debian.txt
    ;;
  none)
    echo "Route: no finite elements (see docs/install.md). Installing bodysim into $venv"
    python=$(find_python 11) options=() extras=dev pins=constraints/tools.txt
    ;;
  *)
    echo "BODYSIM_ROUTE is '$route'; use wheels, debian or none." >&2
    exit 2
    ;;
esac
[ -n "$python" ] || { echo "No Python recent enough for this route was found; see docs/install.md." >&2; exit 2; }

"$python" -m venv ${options[@]+"${options[@]}"} "$venv"
"$venv/bin/python" -m pip install --quiet --constraint "$pins" --editable ".[$extras]" 2> >(grep -v '^WARNING: Location' >&2)
echo "Ready: $venv/bin/bodysim"
