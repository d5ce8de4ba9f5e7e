"""Options that are given twice. Click would keep the last and drop the others in silence."""

from collections import Counter

import click

_SETTINGS = click.types.IntParamType, click.types.FloatParamType, click.Choice


def check_repeats(verb: click.Command, context: click.Context, words: list[str]) -> None:
    """A number or a choice overrides an earlier one, as scripts expect, and the user is told.

    Anything else names a file, a place or a method. Whoever gives two means both, so it is refused.
    """
    try:
        values, _, given = verb.make_parser(context).parse_args(list(words))
    except click.UsageError:
        return  # The verb's own parsing explains it.
    for option, count in Counter(given).items():
        if count == 1 or not isinstance(option, click.Option) or option.multiple or option.is_flag:
            continue
        repeated = f"{option.opts[0]} is given {count} times"
        if not isinstance(option.type, _SETTINGS):
            raise click.UsageError(f"{repeated}, but `{verb.name}` takes only one")
        click.echo(f"Note: {repeated}; the last, {values[str(option.name)]}, is used.", err=True)


class Verbs(click.Group):
    """A group that checks each verb's options for repeats."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, verb, words = super().resolve_command(ctx, args)
        if verb and not ctx.resilient_parsing:
            check_repeats(verb, click.Context(verb, ctx, name), words)
        return name, verb, words
