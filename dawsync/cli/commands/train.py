"""`dawsync train`: fine-tunes the beat network on the user's recordings."""

from pathlib import Path

import click

from dawsync.cli import scanning
from dawsync.cli.help import Example, heading
from dawsync.cli.next_steps import suggest
from dawsync.cli.options import fresh_option, output_options
from dawsync.cli.output import alert, progress_bar, say
from dawsync.cli.parsing import new_command
from dawsync.errors import DawsyncError
from dawsync.support.shell import shell_path

_NOISE_IN_F = 0.01


@new_command(
    "train",
    Example(
        "dawsync train my-style -o mine.onnx",
        "Learn from a folder of recordings and their beats.",
        needs="a folder of labelled audio",
    ),
)
@click.argument("paths", nargs=-1, required=True, metavar="FOLDER...")
@output_options("The model to write, for --model.", metavar="MODEL.onnx")
@click.option("--steps", type=click.IntRange(1), default=400, help="400 take under ten minutes. [400]")
@click.option(
    "--skip-bad", is_flag=True, help="Go on without the files whose labels are missing or do not fit."
)
@heading("Experiments")
@click.option(
    "--hold-out",
    type=click.FloatRange(0, 0.9),
    default=0.2,
    help="The share of files kept for scoring. [0.2]",
)
@click.option("--model", metavar="MODEL.onnx", help="Start from this one of yours, not from the default.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, help="Chooses the held-out files and the batches. [0]"
)
@fresh_option
def command(
    paths: tuple[str, ...],
    output: str,
    force: bool,
    steps: int,
    hold_out: float,
    model: str | None,
    seed: int,
    skip_bad: bool,
    fresh: bool,
) -> None:
    """Teach the beat tracker your style.

    Each recording needs a .beats file or a corrected analysis of the same name. If training is
    interrupted, the same command goes on from where it stopped.
    """
    from dawsync.support.installation import how_to_add
    from dawsync.support.targets import check_output

    try:
        from dawsync.training import finetune
    except ImportError as error:
        raise DawsyncError(f"training needs {error.name}; {how_to_add('train')}") from error
    if not output.lower().endswith(".onnx"):
        raise DawsyncError(f"{output}: unknown suffix for a model; use .onnx")
    files, labelled = scanning.find_files(paths), []
    labels = [file.with_suffix(suffix) for file in files for suffix in (".beats", ".json")]
    check_output(output, force=force, inputs=(model, *paths, *files, *labels))
    for file in files:
        try:
            labelled.append(finetune.read_labelled(file, fresh=fresh))
        except DawsyncError as error:
            alert(f"dawsync: {error}")
    if len(labelled) < 2:
        raise DawsyncError(f"{', '.join(paths)}: training needs at least two labelled recordings")
    if len(labelled) < len(files) and not skip_bad:
        raise DawsyncError("nothing was trained; mend the files above, or leave them out with --skip-bad")
    learning, held = finetune.split(labelled, hold_out, seed)
    before = finetune.score(held, model)
    say(f"Learning from {len(learning)} files, and holding out {len(held)}.")
    with progress_bar("Training") as update:
        finetune.fine_tune(learning, Path(output), start=model, steps=steps, seed=seed, progress=update)
    after = finetune.score(held, output)
    click.echo(f"{'held out':<10}before  after")
    for key in (key for key in ("F", "F25", "CMLt", "down") if key in before):
        click.echo(f"{key:<10}{before[key]:6.3f} {after[key]:6.3f}")
    say(f"Wrote {output}")
    if after["F"] < before["F"] - _NOISE_IN_F:
        alert("It scores lower than before: check the labels, or add files.")
    suggest("Next, try it", f"analyze {shell_path(files[0])} --fresh --model {shell_path(output)}")
