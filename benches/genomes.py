"""Time `subid digest` and `subid simulate --level sequence` beside Bio.Restriction.

Each command runs in a process of its own, start-up included. The peer reads a shorter genome with
Bio.SeqIO and only finds the two enzymes' sites. Exits with 1 if a target is missed.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from commands import measure

PEER = """
import sys
from Bio import SeqIO
from Bio.Restriction import EcoRI, MseI, RestrictionBatch
for record in SeqIO.parse(sys.argv[1], "fasta"):
    RestrictionBatch([EcoRI, MseI]).search(record.seq)
"""
PEER_MEGABASES = 50
TAXA, TAXON_MEGABASES = 14, 200
DIGEST_MEGABASES, DIGEST_SECONDS, SIMULATE_SECONDS = 500, 10, 60
PRIMERS = [f"--primers=A{first}T/CA{second}" for first in "ACG" for second in "ACG"]
TRUTH = ["--edge-mean=0.0025", "--insertion-rate=0.025", "--deletion-rate=0.031", "--indel-r=0.15"]
TAMURA_NEI = "--base-frequencies .28 .22 .22 .28 --transition-ratios 3 5 --gamma-shape 0.2"


def write_genome(path: Path, megabases: int, record_bases: int) -> Path:
    """Random bases in either case, in lines of 50."""
    rng, letters = random.Random(1), bytes(b"ACGTacgt"[byte % 8] for byte in range(256))
    step = min(record_bases, 10**6)
    with path.open("wb") as file:
        for done in range(0, megabases * 10**6, step):
            if done % record_bases == 0:
                file.write(b">record%d\n" % done)
            bases = rng.randbytes(step).translate(letters)
            file.write(b"\n".join([bases[at : at + 50] for at in range(0, step, 50)]) + b"\n")
    return path


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    met = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        genome = folder / "genome.fa"
        peer, peak = measure("-c", PEER, write_genome(genome, PEER_MEGABASES, 10**7))
        print("| Job | Seconds | Peak MB | Bases a second, over the peer's | Target | Met |")
        print("|---|---|---|---|---|---|")
        print(f"| Bio.Restriction, {PEER_MEGABASES} Mb | {peer:.1f} | {peak / 1e6:.0f} | 1 | | |")

        def report(
            job: str, megabases: int, seconds: int, bounded: bool, *arguments: str | Path
        ) -> None:
            took, peak = measure("-m", "subid", *arguments)
            memory = peak / 1e6
            met.append(took < seconds and not (bounded and memory > megabases))
            ratio = (megabases / took) / (PEER_MEGABASES / peer)
            target = f"{seconds} s" + (f", {megabases} MB" if bounded else "")
            cells = [job, f"{took:.1f}", f"{memory:.0f}", f"{ratio:.0f}", target]
            print("|", " | ".join([*cells, "yes" if met[-1] else "NO"]), "|", flush=True)

        for records, bases in (("one record", DIGEST_MEGABASES * 10**6), ("1 kb records", 1000)):
            write_genome(genome, DIGEST_MEGABASES, bases)
            job = f"digest, {DIGEST_MEGABASES} Mb in {records}, {len(PRIMERS)} primer pairs"
            report(job, DIGEST_MEGABASES, DIGEST_SECONDS, True, "digest", genome, *PRIMERS)

        simulate = ["simulate", "--level=sequence", "--seed=1", "--overwrite", f"-o{folder}"]
        simulate += [f"--taxa={TAXA}", f"--genome-size={TAXON_MEGABASES}M", *TRUTH]
        for model, options in (("Jukes–Cantor", []), ("Tamura–Nei + Γ", TAMURA_NEI.split())):
            job = f"simulate, {TAXA} taxa × {TAXON_MEGABASES} Mb, {model}"
            report(job, TAXA * TAXON_MEGABASES, SIMULATE_SECONDS, False, *simulate, *options)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
