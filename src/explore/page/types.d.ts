// What the server sends. See ../menu.rs, ../passes.rs and ../actions.rs.

export type Pair = [number, number];
export type Texts = Record<string, string>;

/** Each value is as it would be typed after its flag. */
export interface Scene {
  figure: string;
  options: Texts;
  /** What a stored scene had measured, until the figure or the view changes. */
  measured: Texts;
}

export interface Option {
  name: string;
  topic: string;
  help: string;
  type: string;
  keywords: string[] | null;
  limits: Pair | null;
  default: string | null;
  otherwise: string | null;
  repeats: boolean;
  replaces: string[];
  reshapes: boolean;
}

export interface Figure {
  figure: string;
  about: string;
  requires: string | null;
  options: Option[];
  starters: { name: string; about: string; scene: Scene }[];
}

export interface Menu {
  type: "menu";
  figures: Figure[];
  palettes: { name: string; about: string; colors: string }[];
  papers: string[];
  formats: string[];
  scene: Scene;
  warnings: string[];
}

/** Sizes are in the screen's own pixels. */
export interface View {
  center: string;
  /** The frame is 4/zoom high. */
  zoom: string;
  /** Where the steps right and down lead in the plane, in units of the distance between rows. */
  axes: [Pair, Pair];
  frame: Pair;
  poster: Pair;
  /** Measured values that must not change when the view does. */
  pinned: Texts;
}

/** A scene that the server has accepted, and what it made of it. */
export interface Announcement {
  type: "scene";
  view: View;
  poster: Scene;
  settled: Texts;
  command: string;
  file: string;
  warnings: string[];
}

export interface Pass {
  type: "pass";
  role: "surround" | "draft" | "finished";
  size: Pair;
  divisor: number;
}

export interface Progress {
  type: "progress";
  stage: string;
  done: number;
  total: number;
}

export type Message = { bytes: Uint8Array<ArrayBuffer> } & (
  | Menu
  | Announcement
  | Pass
  | Progress
  | { type: "tile"; top: number; took: number }
  | { type: "bytes" }
  | { type: "entries"; entries: [name: string, about: string][] }
  | { type: "opened" | "palette"; scene: Scene; warnings: string[] }
  | { type: "minibrot"; period: number; scene: Scene; warnings: string[] }
);
