#!/usr/bin/env bash
# Renders every scene of the gallery.
#
#   gallery/render.sh               at 8K, into posters/
#   gallery/render.sh --thumbnails  the small pictures beside the scenes
set -euo pipefail
cd "$(dirname "$0")/.."

case "${1-}" in
    '') folder=posters width=7680 ;;
    --thumbnails) folder=gallery width=480 ;;
    *) echo "usage: $0 [--thumbnails]" >&2; exit 2 ;;
esac
mkdir -p "$folder"
for scene in gallery/*.toml; do
    cargo run --quiet --release -- open "$scene" --width "$width" -o "$folder/$(basename "$scene" .toml).png"
done
