using WeakStress.Ir;
using WeakStress.Litmus.Syntax;
using static WeakStress.Litmus.Generating.Strength;

namespace WeakStress.Litmus.Generating;

/// <summary>The strengths that a dialect can spell, up to the scope that a layout needs.</summary>
internal sealed class Palette(GeneratorOptions options, Layout layout)
{
    private Dialect Dialect => options.Dialect;

    private bool HasSeqCstAccesses => Dialect is Dialect.C11 or Dialect.OpenCL;

    // Without a branch around it, a non-atomic access races in Vulkan whatever surrounds it.
    private bool VariesCoherence => Dialect == Dialect.Vulkan && options.Extras.HasFlag(Extras.Dependencies);

    private IEnumerable<Strength> Scopes =>
        Dialect is Dialect.C11 or Dialect.X86
            ? [Strength.System]
            : Enum.GetValues<Scope>()
                .Where(scope =>
                    scope != Scope.Cluster
                    && scope <= layout.Extent
                    && (scope > Scope.Subgroup || options.Extras.HasFlag(Extras.Subgroups))
                )
                .Select(Strengths.Of);

    /// <summary>The choices for each of <see cref="Sketch.Slots"/>.</summary>
    public Strength[][] ChoicesFor(Shape shape) =>
        [
            .. shape.Roles.SelectMany(role =>
                role == Role.W
                    ? [Accesses(Release), [None], [None], [None]]
                    : new[]
                    {
                        Accesses(Shape.StartsWithRead(role) ? Acquire : Release),
                        Dependencies(role),
                        Fences(),
                        Accesses(Shape.EndsInRead(role) ? Acquire : Release),
                    }
            ),
        ];

    /// <summary>The cycle with nothing to order it, yet with no race.</summary>
    public Strength[] Bare(Shape shape)
    {
        var access = Dialect == Dialect.X86 ? None : Strength.Atomic | Scopes.Last();
        return [.. shape.Roles.SelectMany(role => new[] { access, None, None, role == Role.W ? None : access })];
    }

    private Strength[] Accesses(Strength direction)
    {
        if (Dialect == Dialect.X86)
        {
            return options.Extras.HasFlag(Extras.Rmw) ? [None, Update] : [None];
        }

        Strength[] simple = [None, direction, .. HasSeqCstAccesses ? [direction | SeqCst] : Array.Empty<Strength>()];
        Strength[] updates =
        [
            None,
            Acquire,
            Release,
            Acquire | Release,
            .. HasSeqCstAccesses ? [Acquire | Release | SeqCst] : Array.Empty<Strength>(),
        ];
        var atomic = simple
            .Concat(options.Extras.HasFlag(Extras.Rmw) ? updates.Select(order => order | Update) : [])
            .Select(order => order | Strength.Atomic);
        return VariesCoherence ? [None, NonPrivate, .. Scoped([Coherent, .. atomic])] : [None, .. Scoped(atomic)];
    }

    private Strength[] Fences() =>
        [
            None,
            .. Scoped(
                Dialect switch
                {
                    Dialect.X86 => [Acquire | Release | SeqCst],
                    Dialect.Ptx => [Acquire | Release, Acquire | Release | SeqCst],
                    Dialect.Vulkan => [Acquire, Release, Acquire | Release],
                    _ => [Acquire, Release, Acquire | Release, Acquire | Release | SeqCst],
                }
            ),
        ];

    private Strength[] Dependencies(Role role) =>
        (options.Extras.HasFlag(Extras.Dependencies), role) switch
        {
            (true, Role.RR) => [None, Control],
            (true, Role.RW) => [None, Control, Data],
            _ => [None],
        };

    private IEnumerable<Strength> Scoped(IEnumerable<Strength> orders) =>
        from order in orders
        from scope in Scopes
        from coherence in VariesCoherence && (order & (Acquire | Release)) != None
            ? [None, MakesCoherent]
            : new[] { None }
        select order | scope | coherence;
}
