#!/bin/sh
# Installs the last commit as a wheel and as a git URL, each into a clean environment, and tries both.
set -eu
root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

try() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet "$2"
    "$1/bin/calibrator" --version
    "$1/bin/calibrator" demo -o "$1-run"
    ls "$1"/lib/python*/site-packages/firmware_protocol/arduino/led_controller/led_controller.ino \
        "$1"/lib/python*/site-packages/firmware_protocol/fpga/hdr_controller.v
    # The app must still be running when its time is up.
    status=0
    XDG_CONFIG_HOME=$scratch xvfb-run -a timeout 10 "$1/bin/calibrator" gui "$1-run" || status=$?
    [ "$status" -eq 124 ]
}

git clone --quiet "$root" clone
python3 -m venv builder
builder/bin/pip wheel --quiet --no-deps ./clone
try wheel ./calibrator-*.whl
try git "git+file://$root"
echo "Both installations work."
