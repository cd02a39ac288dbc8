"""The ``dendropy-hybrid`` command. NumPy and the solvers are imported only once a command runs."""

from __future__ import annotations

import contextlib
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator
from typing import Any

import click

from dendropy_hybrid import __version__
from dendropy_hybrid._cli import batch, infer, network, pair, tools, verify
from dendropy_hybrid._cli.compile import compile_kernels
from dendropy_hybrid._cli.terminal import Exit, abandon_output, prepare_streams, tell, warn
from dendropy_hybrid._support import ctrl_c, process
from dendropy_hybrid._support.errors import HybridError, InternalError

_REPORT = "This is a bug; please report it with the input."


@contextlib.contextmanager
def _ctrl_c_unwinds() -> Iterator[None]:
    was_exiting = ctrl_c.raise_again()
    try:
        yield
    finally:
        if was_exiting:
            ctrl_c.exit_at_once()


class _Program(click.Group):
    """Turns every way in which a command can end into a message and an exit status."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        process.tune()
        # A job scheduler's signal then unwinds the run, which stops workers and removes drafts.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(Exit.TERMINATED))
        return super().__call__(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        prepare_streams()
        try:
            with _ctrl_c_unwinds(), warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                status = super().invoke(ctx) or Exit.OK
        except HybridError as error:
            tell(f"error: {error}")
            status = Exit.BAD_INPUT
        except KeyboardInterrupt:
            tell("interrupted")
            status = Exit.INTERRUPTED
        except BrokenPipeError:
            abandon_output()
            status = Exit.BROKEN_PIPE
        except MemoryError:
            tell("error: out of memory")
            status = Exit.FAILED
        except InternalError as error:
            tell(f"internal error: {error}. {_REPORT}")
            status = Exit.FAILED
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception:  # Python's own status 1 would pass for a "no"
            tell(f"{traceback.format_exc()}internal error. {_REPORT}")
            status = Exit.FAILED
        ctx.exit(status)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Program,
    commands=[
        pair.solve,
        network.network,
        infer.infer,
        pair.distance,
        batch.batch,
        verify.verify,
        tools.simulate,
        tools.methods,
        compile_kernels,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="dendropy-hybrid")
def main() -> None:
    """Find the fewest hybridizations that explain rooted trees, and the network they form.

    Trees may be Newick, NEXUS, NeXML or PhyloXML, gzipped or not. A FILE of - is standard input.

    \b
    Two trees:                   dendropy-hybrid solve first.nwk second.nwk
    A few segments, organelles:  dendropy-hybrid network segments.nwk
    Many nuclear genes:          dendropy-hybrid infer genes.nwk --outgroup NAME
    """
