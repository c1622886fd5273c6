using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Refuses a test that says something which a model would pass over in silence.</summary>
internal sealed class ModelCoverage(string name, CompiledModel model)
{
    private static readonly string[] ScopeSets = ["WI", "SG", "WG", "CLUSTER", "QF", "DV", "SYS"];
    private static readonly string[] Proxies = [Tag.Texture, Tag.Surface, Tag.Constant, Tag.Alias];

    private readonly IReadOnlySet<string> consulted = model.Primitives;

    public bool Consults(string primitive) => consulted.Contains(primitive);

    /// <exception cref="UnsupportedException">The model would misread the test.</exception>
    public void Require(LitmusTest test)
    {
        // Where scopes make no difference, there is nothing to promote.
        if (!consulted.Contains("REMOTE") && consulted.Overlaps(ScopeSets))
        {
            Refuse(test.FirstTagged(Tag.Remote), "a remote access", "rsp");
        }

        var unknownLabels = AtomicLabel.All.Where(label => !Consults(label.ToUpperInvariant()));
        Refuse(test.FirstTagged(unknownLabels), "a labelled atomic", "drfrlx");
        if (BuildsOn("drfrlx"))
        {
            var unlabelled = test.Threads.SelectMany(thread => thread.Code).FirstOrDefault(LacksLabel);
            Refuse(unlabelled, "a fence, or an atomic that is neither seq_cst nor labelled", "rc11");
        }

        if (!Consults("COARSE") && test.Locations.Any(test.IsCoarse))
        {
            RefuseAccess(
                test,
                access => test.IsCoarse(test.Resolve(access.Location)),
                "a coarse-grained location",
                "hrf-indirect"
            );
        }

        if (BuildsOn("scopes"))
        {
            Refuse(test.FirstTagged(Proxies), "a proxy", "ptx");
            RefuseAccess(test, access => test.Aliases.Any(alias => alias.Name == access.Location), "an alias", "ptx");
        }

        if (BuildsOn("drfrlx"))
        {
            var partial = test
                .Threads.SelectMany(thread => thread.Code)
                .OfType<ControlBarrier>()
                .FirstOrDefault(barrier =>
                    test.Locations.Any(location =>
                        !barrier.Semantics.Spaces.HasFlag(
                            location.Space == Space.Shared ? Spaces.Shared : Spaces.Global
                        )
                    )
                );
            Refuse(partial, "a barrier that leaves some of the test's memory unordered", "opencl");
        }

        if (BuildsOn("rsp") && test.Dialect == Dialect.OpenCL)
        {
            RefuseAccess(test, access => test.Resolve(access.Location).Space == Space.Shared, "local memory", "opencl");
        }
    }

    private static bool LacksLabel(Instruction instruction) =>
        instruction switch
        {
            MemoryInstruction access when AtomicLabel.Of(access.Semantics) is not null => false,
            ReadModifyWrite { FailureOrder: not (null or Order.SeqCst) } => true,
            MemoryInstruction access => access.Semantics.Order is not (Order.Plain or Order.SeqCst),
            _ => instruction is MemoryFence,
        };

    private bool BuildsOn(string file) => model.Files.Contains($"<{file}.cat>");

    private void RefuseAccess(LitmusTest test, Func<MemoryInstruction, bool> isUnknown, string what, string other) =>
        Refuse(
            test.Threads.SelectMany(thread => thread.Code).OfType<MemoryInstruction>().FirstOrDefault(isUnknown),
            what,
            other
        );

    private void Refuse(Instruction? found, string what, string other)
    {
        if (found is not null)
        {
            throw new UnsupportedException(
                $"{what}, to which the {name} model gives no meaning; {other} does",
                found.Site
            );
        }
    }
}
