"""The benchmark: ``python -m tests.benchmark [SECTION | LESSON ...]`` prints Markdown tables."""

import ast
import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import nbformat
import numpy as np
import psutil
from jupyter_client import run_kernel
from matplotlib.figure import Figure

import fxlab
from fxlab.filters.parts.radon import hyperbola_superposition
from fxlab.io import arrays, catalog
from fxlab.io.writing import Writer
from fxlab.papers import chen_sacchi, cheng, guitton, liu, liu_chen, records
from fxlab.tuning import GRIDS, apply
from fxlab.workbook import lessons
from fxlab.workbook.homework import marking
from tests import browser
from tests.homework import sheets
from tests.support import (
    DT,
    NOISES,
    ROOT,
    arrivals_kept,
    balanced_snr,
    band_noise,
    blow_gain,
    needs_shot,
    pylops_radon,
)

RELEASED = "aa760c3"
CHOSEN = [word for word in sys.argv[1:] if word.isdigit()]  # lessons, such as 02
SECTIONS = [word for word in sys.argv[1:] if word not in CHOSEN]


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def cost(run):
    """Return the quickest of two calls in s, and the peak of a first call's allocations in MB."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{min(timeit.repeat(run, number=1, repeat=2)):.2f}", f"{peak / 1e6:.0f}"


def quality():
    """Q with only (data, dt): the mean of five noise draws, and the worst of them."""

    def score(method, make, seeds=5, **options):
        scenes = map(make, range(seeds))
        scores = [fxlab.snr(s.clean, method(s.noisy, s.dt, **options)) for s in scenes]
        return f"{np.mean(scores):.1f}" + f" ({min(scores):.1f})" * (seeds > 1)

    names = ["penobscot", "alaska", "viking"]
    for name in names:
        fxlab.field(name)  # raises rather than score a substitute
    cases = [(method, noise) for method in ("fx_decon", "rna") for noise in ("white", "none")]
    cases += [("robust_projection", noise) for noise in ("erratic", "swell", "none")]
    lines = [getattr(records, name)() for name in names]
    rows = (
        [f"`{method}`", noise]
        + [
            score(getattr(fxlab, method), partial(NOISES[noise], line), 1 if noise == "none" else 5)
            for line in lines
        ]
        for method, noise in cases
    )
    table(["Filter", "Added noise", *map(str.title, names)], rows)
    whole = {"band": (1, 60), "window": None}
    examples = {
        "`robust_projection`, lesson 2's synthetic": score(
            fxlab.robust_projection, chen_sacchi.calibrated, 20, **whole
        ),
        "`rpca`, lesson 3's synthetic cube": score(fxlab.rpca, cheng.synthetic_cube),
    }
    table(["Example", "Q, dB"], examples.items())


def _sections():
    """The records, at unit rms. `denoise` was tuned on the first four, and not on the others."""
    for name in catalog.CATALOG:
        fxlab.field(name)  # raises rather than score a substitute
    found = {
        "Penobscot": records.penobscot().clean,
        "Alaska": records.alaska().clean,
        "Viking": records.viking().clean,
        "Wide cube": records.wide_cube().clean[60:124, 40:104],
        "Penobscot, deeper": fxlab.field("penobscot").data[300:600, 900:1300],
        "Alaska, deeper": fxlab.field("alaska").data[250:500, 800:1200],
        "Narrow cube": records.cube().clean,
        "A line of the narrow cube": records.cube().clean[4],
    }
    return {name: data.astype(float) / fxlab.metrics.rms(data) for name, data in found.items()}


def bm3d():
    """`denoise` beside BM3D, which is told the noise level; it needs `pip install bm3d`."""
    import bm3d

    def row(name, clean):
        draws = [clean + np.random.default_rng(s).standard_normal(clean.shape) for s in range(3)]
        methods = partial(fxlab.denoise, dt=DT), partial(bm3d.bm3d, sigma_psd=1.0)
        scores, seconds = np.zeros((2, 2, 3))
        for (place, method), (seed, data) in product(enumerate(methods), enumerate(draws)):
            start = time.perf_counter()
            scores[place, seed] = fxlab.snr(clean, method(data))
            seconds[place, seed] = time.perf_counter() - start
        (ours, theirs), qualities = np.median(seconds, axis=1), scores.mean(axis=1)
        return name, *(f"{x:.1f}" for x in (*qualities, ours, theirs)), f"{theirs / ours:.0f}"

    lines = {name: data for name, data in _sections().items() if data.ndim == 2}
    header = ["Line", "`denoise`, dB", "BM3D, dB", "`denoise`, s", "BM3D, s", "Ratio"]
    table(header, (row(*item) for item in lines.items()))


def denoise():
    """`denoise`, and in brackets robust projection or RPCA, on one draw of each noise."""

    def row(name, clean):
        random, traces = np.random.default_rng(1), (*clean.shape[:-1], 1)
        scene, light = fxlab.Scene.of(clean, DT), clean + 0.3 * random.standard_normal(clean.shape)
        live, gains = random.random(traces) > 0.2, random.lognormal(0, 0.5, traces)
        cases = [(clean, NOISES[kind](scene, 1).noisy, {}, ...) for kind in NOISES]
        cases += [
            (clean, light * live, {}, live[..., 0]),
            (clean, light * live, {"fill": True}, ~live[..., 0]),
            (clean * gains, light * gains, {"balance": True}, ...),
        ]
        rival = fxlab.robust_projection if clean.ndim == 2 else fxlab.rpca
        return name, *(
            f"{fxlab.snr(truth[where], fxlab.denoise(data, DT, **options)[where]):.1f} "
            f"({fxlab.snr(truth[where], rival(data, DT)[where]):.1f})"
            for truth, data, options, where in cases
        )

    header = ["Record", *map(str.title, NOISES), "Beside dead", "Filled", "Gains"]
    table(header, (row(*item) for item in _sections().items()))


def scaling():
    """Each filter with its defaults, at a usual size and at ten times that."""

    def data(*shape):
        clean = fxlab.synthetic.layers(
            0.02 * np.sin(np.indices(shape[:-1]).sum(0) / 30), shape[-1], DT
        )
        return clean + fxlab.synthetic.random_noise(clean, snr=5)

    def separate_coherent(gather, dt):
        return fxlab.separate_coherent(
            gather, dt, np.linspace(50, 1820, len(gather)), 1 / guitton.SLOWNESSES
        )

    on_lines = [name for name in GRIDS if name not in ("eigenimage", "rpca")] + ["denoise"]
    cases = [(getattr(fxlab, name), (400, 400), (4000, 400)) for name in on_lines]
    cases += [
        (method, (32, 32, 256), (32, 32, 2560))
        for method in (fxlab.eigenimage, fxlab.rpca, fxlab.rna, fxlab.denoise)
    ]
    cases += [(separate_coherent, (60, 750), (600, 750))]
    rows = (
        [f"`{method.__name__}`", " × ".join(map(str, shapes[0]))]
        + [value for shape in shapes for value in cost(partial(apply, method, data(*shape), DT))]
        for method, *shapes in cases
    )
    table(["Filter", "Size", "s", "MB", "s, ten times", "MB, ten times"], rows)


def examples():
    """The papers' heaviest examples."""
    blended, gather = cheng.blended(), guitton.gather()
    modelled = {"noise_model": fxlab.lowpass_noise_model(gather.noisy, DT)}
    runs = {
        "RNA, 501 × 501 shot": partial(liu.SHOT.rna, liu.SHOT.scene()),
        "RNA, 126 × 126 × 101 surface": partial(liu_chen.SURFACE.rna, liu_chen.SURFACE.scene()),
        "Deblending 205 × 205 × 501, whole": partial(cheng.deblend, blended, False),
        "The same, in time windows": partial(cheng.deblend, blended, True),
        "Coherent noise, filtering": partial(guitton.separate, gather, **modelled),
        "Coherent noise, subtraction": partial(guitton.separate, gather, "subtraction", **modelled),
        "Coherent noise, no noise model": partial(guitton.separate, gather),
    }
    table(["Example", "s", "MB"], ([name, *cost(run)] for name, run in runs.items()))


def radon():
    """Forward plus adjoint, in turns with PyLops's numba engine."""

    def row(traces):
        offsets, speeds = 50 + 30.0 * np.arange(traces), np.linspace(1400, 3500, 60)
        ours = hyperbola_superposition(offsets, speeds, 1000, DT)
        theirs = pylops_radon(offsets, speeds, 1000)
        model = np.random.default_rng(0).standard_normal(ours.shape[1])
        times = [
            [
                timeit.timeit(lambda op=op: op.rmatvec(op.matvec(model)), number=10)
                for op in (ours, theirs)
            ]
            for _ in range(11)
        ]
        mine, rival = 100 * np.median(times, axis=0)
        return traces, f"{mine:.1f}", f"{rival:.1f}", f"{rival / mine:.1f}"

    table(["Traces", "fxlab, ms", "PyLops, ms", "Ratio"], map(row, (60, 120)))


def explorers():
    """From a control's change to the new frame, inside the kernel."""

    def timings(path):
        # Not by nbclient: it can lose a reply while it mimics `interactive`'s Output widget.
        cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        probe = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from tests import in_kernel"
        with run_kernel(extra_arguments=["--log-level=ERROR"]) as kernel:
            for code in [*cells, probe, "_times = in_kernel.timings()"]:
                reply = kernel.execute_interactive(
                    code, user_expressions={"times": "_times"}, output_hook=id
                )["content"]
                assert reply["status"] == "ok", reply
        return ast.literal_eval(reply["user_expressions"]["times"]["data"]["text/plain"])

    def rows():
        for path in lessons.find(CHOSEN):
            for name, ours, rival in timings(path):
                middle, slow = np.median(ours), np.median(rival)
                yield (
                    f"{path.name[:2]} `{name}`",
                    round(middle),
                    round(max(ours)),
                    round(slow),
                    f"{slow / middle:.1f}",
                )

    table(["Explorer", "Median, ms", "Slowest, ms", "`interactive`, ms", "Ratio"], rows())


def ipympl():
    """A new frame of three sections, here and on ipympl's canvas; it needs `pip install ipympl`."""
    from ipympl.backend_nbagg import Canvas, FigureManager

    line = records.penobscot().clean

    def panels(shift):
        return {name: np.roll(line, shift + n, axis=0) for n, name in enumerate("abc")}

    ours = fxlab.explore(panels, shift=(0, 40))
    figure = Figure(figsize=np.array([ours.picture.width, ours.picture.height], float) / 100)
    canvas = FigureManager(Canvas(figure), 1).canvas
    images = [axes.imshow(line.T, "gray", aspect="auto") for axes in figure.subplots(1, 3)]

    def theirs(shift):
        for image, values in zip(images, panels(shift).values()):
            image.set_data(values.T)
        canvas.draw()
        canvas.get_diff_image()

    times = [
        [timeit.timeit(partial(move, shift=n), number=1) for move in (ours.set, theirs)]
        for n in range(21)
    ]
    table(["Explorer, ms", "ipympl, ms"], [(1e3 * np.median(times, axis=0)).round().astype(int)])


def chromium():
    """From a key press on each explorer's first control, a zoom or a pointer move, to the paint."""

    def medians(panel):
        keys = ["ArrowLeft", "ArrowRight"] * 4
        slider = [browser.nudge(panel, key) for key in keys if browser.can_move(panel, key)]
        zoom, readout = [], []
        x = 0.16 if browser.readout(panel, 0.16, 0.4)[0].count("    ") else 0.45  # on a panel
        for shift in (0, 0.02, 0.04, 0.06):
            readout.append(browser.readout(panel, x, 0.3 + shift)[1])
            zoom.append(browser.zoom(panel, (x, 0.22 + shift), (x + 0.05, 0.4)))
            browser.unzoom(panel)
        return [round(np.median(times)) for times in (slider, zoom, readout)]

    def rows(ratio):
        found = []
        with tempfile.TemporaryDirectory() as home, browser.lab(Path(home), ratio=ratio) as page:
            for path in lessons.find(CHOSEN):
                browser.open_lesson(page, path.name)
                browser.run_all(page)
                page.wait_for_timeout(3000)  # each explorer fits itself to the screen
                found += (ours := [medians(p) for p in page.locator(browser.EXPLORER).all()])
                yield path.name[:2], *(", ".join(map(str, column)) for column in zip(*ours))
                page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        yield "Median", *np.median(found, axis=0).round().astype(int)

    for ratio in (1, 2):
        table([f"Lesson, at {ratio}x", "Slider, ms", "Zoom, ms", "Readout, ms"], rows(ratio))


def command_cost(source, *words):
    """Run `fxlab denoise`. Return the file's MB, the seconds, the peak MB and the busy cores."""
    words = ["denoise", source, source.with_name("out.sgy"), "--overwrite", *words]
    start, peak, busy = time.perf_counter(), 0, {}
    run = psutil.Popen([sys.executable, "-m", "fxlab", *words], stdout=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(psutil.Error):  # a process may end between the two looks at it
            family = [run, *run.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))
            busy |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
        time.sleep(0.1)
    assert run.returncode == 0
    seconds, size = time.perf_counter() - start, source.stat().st_size / 1e6
    return *map(round, (size, seconds, peak / 1e6)), f"{sum(busy.values()) / seconds:.1f}"


def survey():
    """`fxlab denoise` on shots and on a cube, each at two sizes, with all its processes."""
    offsets = 100 + 12.5 * np.arange(240)
    events = [(0.3 * n, 1500 + 100 * n, (-1) ** n) for n in range(1, 19)]
    shot = fxlab.synthetic.hyperbolic_events(offsets, 1500, DT, events)

    def write(path, gather, count, headers):
        blank = arrays.as_record(arrays.Stored(gather, "", DT))
        with path.open("wb") as file:
            writer = Writer(file, "SEG-Y")
            for n in range(count):
                noisy = gather + fxlab.synthetic.random_noise(gather, snr=5, seed=n)
                record = replace(blank, data=noisy, headers=blank.headers.replace(**headers(n)))
                writer.put(record, len(gather) * n + np.arange(len(gather)))

    def rows(source):
        for count in (70, 700):
            write(source, shot, count, lambda n: {"fldr": n + 1, "offset": offsets.round()})
            yield f"{count} shots", *command_cost(source, "--by", "fldr")
        for side in (180, 432):  # both are cut into slabs of 96 by 96
            line = np.resize(shot[:, 200:450], (side, 250))
            write(source, line, side, lambda n, side=side: {"iline": n, "xline": np.arange(side)})
            yield f"{side} × {side} × 250", *command_cost(source)

    with tempfile.TemporaryDirectory() as folder:
        header = ["Survey", "File, MB", "s", "Peak memory, MB", "Cores busy"]
        table(header, rows(Path(folder, "in.sgy")))


def geometry():
    """Q with gaps, with a ragged outline and in slabs, on field records with white noise added."""

    def noisy(clean, decibels):
        return clean + fxlab.synthetic.random_noise(clean, snr=decibels, seed=0)

    def with_gaps(name, traces, times, method):
        record = fxlab.field(name).select(traces)
        clean = record.data[:, times]
        data = noisy(clean, 6)
        kept = np.sort(np.random.default_rng(0).permutation(len(data))[: int(0.85 * len(data))])
        with_zeros = data * np.isin(np.arange(len(data)), kept)[:, None]
        results = [
            apply(method, data[kept], DT),
            apply(method, with_zeros, DT)[kept],
            fxlab.process(replace(record, data=data).select(kept), method).data,
            apply(method, data, DT)[kept],
        ]
        return name, method.__name__, *(f"{fxlab.snr(clean[kept], r):.1f}" for r in results)

    parts = [("penobscot", np.s_[200:400], np.s_[400:700]), ("viking", np.s_[:120], np.s_[200:])]
    methods = fxlab.denoise, fxlab.fx_decon, fxlab.rna
    header = ["Record", "Filter", "Closed up", "As zeros", "`process`", "None absent"]
    table(header, (with_gaps(*part, method) for part in parts for method in methods))

    record = fxlab.field("wide_cube")
    data = noisy(record.data, 0)
    y, x = record.places()
    outlines = {
        "Whole": y >= 0,
        "An ellipse": np.hypot(y / 125 - 1, x / 75 - 1) < 1,
        "An L, 20 traces wide": (y < 20) | (x < 20),
    }
    in_one_piece = fxlab.denoise(data.reshape(250, 150, -1), DT)[y, x]

    def ragged(name, present):
        part = replace(record, data=data).select(present)
        results = [fxlab.process(part, "denoise", by=by).data for by in ("iline", None)]
        results.append(in_one_piece[present])
        return name, *(f"{fxlab.snr(record.data[present], r):.1f}" for r in results)

    header = ["Outline", "Inline by inline", "`process`", "The whole cube in one array"]
    table(header, (ragged(*outline) for outline in outlines.items()))


def picture():
    """Draw the README's picture, docs/before-after.png."""
    blow = fxlab.field("blows").gathers()[18]
    result = fxlab.process(blow, "denoise").data
    gains = 1 / blow.data.std(axis=1, keepdims=True)
    panels = {"As recorded": blow.data, "After denoise": result, "Removed": blow.data - result}
    panels = {title: data * gains for title, data in panels.items()}
    credit = f"{blow.source}. Each trace has the same gain in all three panels."
    on = replace(blow, source=credit)
    plate = fxlab.view.sections(on, panels, limit=4, zoom=np.s_[:, 400:], wiggle=True, height=2.6)
    plate.figure().savefig(ROOT / "docs" / "before-after.png", dpi=110)


def classroom():
    """Four lessons in turn and at once, in plain kernels: the median of three rounds."""
    paths = lessons.find(["02", "03", "04", "06"])

    def run(path):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "jupyter", "execute", path], capture_output=True, check=True
        )
        return time.perf_counter() - start

    def one_round():
        alone, start = list(map(run, paths)), time.perf_counter()
        with ThreadPoolExecutor(len(paths)) as pool:
            list(pool.map(run, paths))
        return *alone, sum(alone), time.perf_counter() - start

    times = np.median([one_round() for _ in range(3)], axis=0)
    header = [*(path.name[:2] for path in paths), "In turn, s", "At once, s", "Ratio"]
    table(header, [[*(f"{time:.0f}" for time in times), f"{times[-1] / times[-2]:.2f}"]])


def raw():
    """Raw shots: what is kept of the arrivals, and what one blow gains on the stack of four."""
    methods = {"`denoise`": fxlab.denoise, "`fx_decon`": fxlab.fx_decon, "`ssa`": fxlab.ssa}
    methods |= {"`rna`": fxlab.rna, "`robust_projection`": fxlab.robust_projection}
    names = ["refraction_5", "refraction_8", "wghs_6"]
    groups = [[needs_shot(f"wghs_{first + n}") for n in range(5)] for first in (6, 16, 36)]

    def row(name, method, shots):
        kept = [arrivals_kept(s.data, s.dt, method(s.data, s.dt)) for s in map(needs_shot, shots)]
        gains = [blow_gain(blows, lambda blow: method(blow.data, blow.dt)) for blows in groups]
        figures = [f"{value:z.1f}" for value in (*kept, *gains)]
        return name, *[""] * (3 - len(kept)), *figures, f"{np.mean(gains):z.2f}"

    rows = [row(name, method, names) for name, method in methods.items()]
    rows.append(row("`denoise` with `quiet`", partial(fxlab.denoise, quiet=(0, 0.5)), names[2:]))
    for low in (10, 14, 18):
        rows.append(row(f"A low cut at {low} Hz", partial(fxlab.bandpass, low=low), names))
    table(["Filter", *names, "Blows 6-10", "16-20", "36-40", "Mean"], rows)

    def gain(seed, level):
        random = np.random.default_rng(seed)
        count, spacing = random.choice([12, 24, 48]), random.choice([1, 2, 3, 5])
        offsets = spacing * (np.arange(count) - random.uniform(-4, count / 2))
        dt, seconds = random.choice([0.000125, 0.00025, 0.0005, 0.001]), random.choice([0.5, 1, 2])
        soil = {"frequency": random.uniform(20, 70), "velocity": random.uniform(120, 300)}
        seconds = max(seconds, 1.2 * abs(offsets).max() / soil["velocity"])
        clean = fxlab.synthetic.hammer_shot(offsets, round(seconds / dt), dt, seed=seed, **soil)
        data = clean + level * band_noise(clean.shape, dt, (3, 200), seed)
        return balanced_snr(clean, fxlab.denoise(data, dt)) - balanced_snr(clean, data)

    gains = {level: [gain(seed, level) for seed in range(100, 140)] for level in (0.03, 0.3, 2)}
    rows = ([level, f"{np.mean(g):.1f}", f"{min(g):.1f}"] for level, g in gains.items())
    table(["Noise, over the weakest trace", "Mean gain, dB", "Least"], rows)


TIMING = """
import sys, timeit, numpy, fxlab
data, dt = numpy.load(sys.argv[1]), float(sys.argv[2])
fxlab.denoise(data, dt)
print(min(timeit.repeat(lambda: fxlab.denoise(data, dt), number=1, repeat=3)))
"""


def release():
    """`denoise` beside the last release, in turns, and on ten times the record."""
    shot = needs_shot("refraction_5")
    cases = {"A shot": (shot.data, shot.dt), "Penobscot": (records.penobscot().clean, DT)}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASED, "fxlab"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)

        def seconds(place, dt):  # `python -c` imports from the folder that it runs in
            command = [sys.executable, "-c", TIMING, f"{folder}/data.npy", str(dt)]
            return float(subprocess.check_output(command, cwd=place))

        rows = []
        for name, (data, dt) in cases.items():
            np.save(f"{folder}/data.npy", data)
            turns = [[seconds(place, dt) for place in (folder, ROOT)] for _ in range(5)]
            then, now = np.median(turns, axis=0)
            rows.append([name, data.shape, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}"])
    table(["Record", "Size", f"{RELEASED}, s", "Now, s", "Ratio"], rows)

    blow = needs_shot("wghs_6")
    rows = []
    for record, options in ((shot, {}), (blow, {"quiet": (0, 0.5)})):
        sizes = [record.data, np.tile(record.data, (10, 1)), np.tile(record.data, (1, 10))]
        costs = [cost(partial(fxlab.denoise, data, record.dt, **options)) for data in sizes]
        rows.append([record.source, *(f"{s} s, {mb} MB" for s, mb in costs)])
    table(["Record", "As it is", "Ten times the traces", "Ten times as long"], rows)


def first_contact():
    """Importing, and compiling every kernel into an empty cache."""
    everything = (
        "import numpy as np; from fxlab import *; d = np.eye(32); fx_decon(d, .004); "
        "fx_projection(d, .004); robust_projection(d, .004); rna(d, .004); "
        "separate_coherent(d, .004, range(32), [2e3], method='subtraction'); "
        "separate_coherent(d, .004, range(32), [2e3])"
    )
    with tempfile.TemporaryDirectory() as cache:

        def seconds(code):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", code],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                check=True,
            )
            return time.perf_counter() - start

        rows = [
            ("`import fxlab`", seconds("import fxlab")),
            ("`from fxlab import fx_decon, read`", seconds("from fxlab import fx_decon, read")),
            ("Compiling every kernel, once", seconds(everything) - seconds(everything)),
        ]
    table(["Step", "s"], ((name, f"{value:.2f}") for name, value in rows))


def homework():
    """Solve each set for 50 ids, and then mark 40 submissions, four of which never end."""
    rows = []
    fxlab.share_cores()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, problem_set in sheets.all_sets().items():
            solved, copied, last = 0, 0, None
            for number in range(50):
                notebook = sheets.sheet(problem_set, f"s{2027000 + number}")
                earned, names = sheets.marks(problem_set, notebook, folder)
                solved += earned == sheets.full_marks(problem_set)
                if last is not None:
                    sheets.copy_numbers(problem_set, last, notebook)
                    copied += sheets.marks(problem_set, notebook, folder)[0][0] > 0
                last = names
            rows.append([name, f"{solved} of 50", f"{copied} of 49"])
        table(["Set", "Full marks for the model", "Any marks for copied numbers"], rows)

        (folder / "in").mkdir()
        for number, problem_set in enumerate([*sheets.all_sets().values()] * 10):
            notebook = sheets.sheet(problem_set, f"s{number}")
            if number < 4:
                sheets.cell(notebook, "-2-answer").source = "while True: pass"
            nbformat.write(notebook, folder / "in" / f"{number}.ipynb")
        start = time.perf_counter()
        found = marking.mark(folder / "in", folder / "out")
        totals = sorted(sum(each.marks.values()) for each in found)
        row = [len(found), totals.count(17), f"{time.perf_counter() - start:.0f}"]
        table(["Submissions", "With all 17 marks", "s"], [row])


if __name__ == "__main__":
    os.environ["FXLAB_QUIET"] = "1"
    usual = (
        quality,
        denoise,
        raw,
        release,
        first_contact,
        radon,
        examples,
        scaling,
        survey,
        geometry,
        classroom,
    )
    usual += explorers, chromium, homework
    sections = {f.__name__: f for f in (*usual, bm3d, ipympl, picture)}
    if unknown := set(SECTIONS) - set(sections):
        sys.exit(f"Unknown section {unknown}; choose from {', '.join(sections)}.")
    for section in [sections[name] for name in SECTIONS] or usual:
        section()
