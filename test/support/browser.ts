import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];

/** The tests talk to loopback only, so Chromium has no reason to call home. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Chromium reads one such list, so this one replaces Playwright's, whose main entries come first. */
const FEATURES_OFF = [
  ...['PaintHolding', 'OptimizationHints', 'NetworkTimeServiceQuerying', 'PreconnectToSearch'],
  ...['AimEnabled', 'LensOverlay', 'MediaRouter', 'HttpsUpgrades'],
  // Each window would start processes for an address bar that nobody sees, at twice the CPU time.
  ...['InitialWebUI', 'PreloadTopChromeWebUI', 'WebUIOmniboxPopup', 'WebUIOmniboxAimPopup'],
  'SpareRendererForSitePerProcess',
];

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function findChromium(): string | undefined {
  const { CHROMIUM_PATH, PATH = '' } = process.env;
  if (CHROMIUM_PATH) return isExecutable(CHROMIUM_PATH) ? CHROMIUM_PATH : undefined;
  const suffix = process.platform === 'win32' ? '.exe' : '';
  return NAMES.flatMap((name) =>
    PATH.split(delimiter).map((folder) => join(folder, name + suffix)),
  ).find(isExecutable);
}

function whyNoChromium(): string {
  const { CHROMIUM_PATH } = process.env;
  return CHROMIUM_PATH
    ? `CHROMIUM_PATH (${CHROMIUM_PATH}) is not an executable file.`
    : 'Chromium is not on PATH. Install it, or set CHROMIUM_PATH.';
}

/** A `describe` that is skipped where there is no Chromium, or fails if `REQUIRE_BROWSER=1`. */
export function describeInBrowser(name: string, define: () => void): void {
  if (findChromium()) {
    describe(name, define);
  } else if (process.env.REQUIRE_BROWSER === '1') {
    describe(name, () => {
      test('Chromium is installed, as REQUIRE_BROWSER=1 demands', () => {
        throw new Error(whyNoChromium());
      });
    });
  } else {
    // Jest drops the console output of a file whose tests are all skipped.
    process.stderr.write(`The browser tests were skipped (${name}): ${whyNoChromium()}\n`);
    describe.skip(name, define);
  }
}

let launched: Promise<Browser> | undefined;
afterAll(async () => (await launched)?.close());

/** The one browser of this test file. */
export function sharedBrowser(): Promise<Browser> {
  const args = [...FLAGS, `--disable-features=${FEATURES_OFF.join(',')}`];
  return (launched ??= chromium.launch({ executablePath: findChromium(), args }));
}
