using WeakStress.Base;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>herd7 and Dartagnan turn one test into different events. A model gets the events of the tool that it was written for.</summary>
internal static class Conventions
{
    /// <summary>Whether a read-modify-write is one event, in R and in W, as in herd7's C tests.</summary>
    public static bool JoinsUpdates(CompiledModel model, LitmusTest test)
    {
        var isC = test is { Dialect: Dialect.C11 or Dialect.OpenCL, Herd: null };
        if (!isC || model.Origin is ModelOrigin.BuiltIn or ModelOrigin.Dartagnan)
        {
            return false;
        }

        // A model can speak of two halves only through "rmw". Some of herd7's are written to suit either form.
        return model.IntersectsReadsAndWrites
            || !model.Primitives.Contains("rmw")
            || (model.Origin == ModelOrigin.Herd && model.Primitives.Contains("RMW"));
    }

    /// <summary>The test as the model's own tool reads it.</summary>
    public static LitmusTest Restate(CompiledModel model, LitmusTest test) =>
        model.Origin != ModelOrigin.Dartagnan
            ? test
            : test with
            {
                Threads =
                [
                    .. test.Threads.Select(thread =>
                        thread with
                        {
                            Code = [.. thread.Code.Select(instruction => AsInDartagnan(instruction, test.Dialect))],
                        }
                    ),
                ],
            };

    /// <exception cref="UnsupportedException">The model would misread the test.</exception>
    public static void RequireFit(CompiledModel model, string name, LitmusTest test)
    {
        var update = test.Threads.SelectMany(thread => thread.Code).OfType<ReadModifyWrite>().FirstOrDefault();
        var expectsOneEvent = model.IntersectsReadsAndWrites && model.Origin != ModelOrigin.Dartagnan;
        if (update is not null && expectsOneEvent && !JoinsUpdates(model, test))
        {
            throw new UnsupportedException(
                $"a read-modify-write under {name}, which takes it for one event in 'R & W'; here it is a read and a write, joined by 'rmw'",
                update.Site
            );
        }

        if (!test.HasChains && !model.Primitives.Contains(Vocabulary.Chains))
        {
            throw new UnsupportedException($"NOCHAINS under {name}, which does not ask for CHAINS", test.Claim?.Site);
        }

        RequireTagsFit(model, name, test);
    }

    private static void RequireTagsFit(CompiledModel model, string name, LitmusTest test)
    {
        foreach (var (annotation, site) in test.Herd?.UnknownAnnotations ?? [])
        {
            if (!model.Tags.Contains(annotation))
            {
                throw new UnsupportedException(
                    $"the annotation '{annotation}', to which {name} gives no meaning (see --bell)",
                    site
                );
            }
        }

        foreach (var primitive in model.Primitives.Order(StringComparer.Ordinal))
        {
            if (CatTags.AnnotationOf(primitive) is { } tag && test.Herd is null)
            {
                throw new UnsupportedException(
                    $"a test that is not in LISA under {name}, which asks for the tag '{tag}"
                );
            }

            if (CatTags.LevelOf(primitive) is { } level && test.Herd?.Scopes.Any(scope => scope.Level == level) != true)
            {
                throw new UnsupportedException(
                    $"a test with no '{level}' in its scope tree under {name}, which asks for it"
                );
            }
        }
    }

    // Operands run from left to right. A compare-exchange that fails keeps its order, and in PTX stores what it found.
    private static Instruction AsInDartagnan(Instruction instruction, Dialect dialect) =>
        instruction is ReadModifyWrite update
            ? update with
            {
                OperandPlaces = [],
                FailureOrder = null,
                WritesOnFailure = dialect == Dialect.Ptx,
            }
            : instruction with
            {
                OperandPlaces = [],
            };
}
