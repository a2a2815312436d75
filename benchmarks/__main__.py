import argparse
import importlib
import platform
import sys
from pathlib import Path

from benchmarks import measure
from rirt import _core
from rirt._parallel import default_threads

TOPICS = {
    "paths": "the default fit on each instruction set, against the baseline, emIRT and mirt",
    "houses": "real Houses, against the baseline and each peer that is installed",
    "passes": "one pass over the votes, on each instruction set",
    "scaling": "threads, large chambers, memory and sparse chambers",
    "scattered": "a matrix filled 1% at random",
    "reading": "reading files",
    "startup": "the whole command, beside importing xarray",
    "panel": "many congresses at once",
    "bootstrap": "replicates",
    "report": "the size and cost of a report",
    "abstentions": "three answers: speed, accuracy and the UN; slow, so run only when named",
    "protesters": "where planted protesters end, and their blocs; slow, so run only when named",
    "mixture": "the mixture: held-out votes, calibration and speed; slow, so run only when named",
    "unfolding": "two-sided roll calls, found and false; slow, so run only when named",
    "regression": "protest_regression: bias, coverage and speed; slow, so run only when named",
    "naming": "whom the rule for protesters names; slow, so run only when named",
    "outside": "agreement with measures that use no roll calls; slow, so run only when named",
    "coverage": "how often intervals and tests are right; slow, so run only when named",
    "movers": "false and found moves, and the bent link; slow, so run only when named",
    "history": "all of Congress: gap, speed, one, two, anchor; slow, so run only when named",
    "posterior": "the sampler, against the baseline and pscl; slow, so run only when named",
    "calibration": "the ranks of truths drawn from the priors; slow, so run only when named",
    "credible": "how often the posterior's intervals cover; slow, so run only when named",
}
STUDIES = [topic for topic, about in TOPICS.items() if "slow" in about]


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return models[0] if models else platform.processor()


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description="Run with nothing else running. RIRT_SHARED names the folder of real votes.",
        epilog="\n".join(f"  {topic:12} {about}" for topic, about in TOPICS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("topic", nargs="?", choices=TOPICS, help="default: all but the slow ones")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="the topic's own, if it has any")
    args = parser.parse_args()
    sys.argv[1:] = args.options
    print(f"{processor()}, {default_threads()} threads, {_core.instruction_set()}")
    for topic in [args.topic] if args.topic else [t for t in TOPICS if t not in STUDIES]:
        print(f"\n== {topic}: {TOPICS[topic]}", flush=True)
        stolen = measure.stolen_seconds()
        elapsed = measure.seconds(importlib.import_module(f"benchmarks.{topic}").main)
        if (share := (measure.stolen_seconds() - stolen) / elapsed) > 0.01:
            print(f"The host took away {share:.0%} of a core meanwhile, which slows threads most.")


if __name__ == "__main__":
    main()
