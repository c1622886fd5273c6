using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Passes;

namespace WeakStress.Experiments.Serving;

/// <summary>What a hunt of a program says besides its counts: what was refused, and what could not be seen.</summary>
internal static class ProgramSummary
{
    public const string CopiedNote =
        "kernels worked on a copy of pinned and managed memory, so nothing that passes between a running kernel and the host was tested; plain sim shares it";

    public static HuntDocument Add(HuntDocument hunt, ProgramHistory history, Application application) =>
        hunt with
        {
            Launches = history.First?.Log.Launches ?? 0,
            Unsupported = [.. history.Unsupported],
            Notes =
            [
                .. hunt.Notes,
                .. application.Notes,
                .. history.Notes,
                .. history.SharesMemory ? [HostNote] : Array.Empty<string>(),
            ],
            Warnings = [.. HuntWarnings.OfLosses(hunt), .. Warnings(history, application), .. history.Warnings],
        };

    private static string HostNote =>
        "the host's own loads and stores are not seen, so a race between one and a kernel or a copy on pinned or managed memory shows only if the program then fails";

    private static IEnumerable<string> Warnings(ProgramHistory history, Application application)
    {
        if (!history.Unsupported.IsEmpty)
        {
            yield return $"the program was told that these are not supported: {string.Join("; ", history.Unsupported)}";
        }

        var unplaced = application
            .Kernels.Where(LacksLines)
            .Select(kernel => kernel.Name)
            .Distinct()
            .ToImmutableArray();
        if (!unplaced.IsEmpty)
        {
            yield return $"there is no line information for {Quantities.Some(unplaced)}, so findings name lines of PTX: build with -lineinfo";
        }
    }

    private static bool LacksLines(Kernel kernel) =>
        kernel.UserAccesses().Any()
        && kernel
            .UserAccesses()
            .All(access => access.Site!.Chain().All(site => site.File.EndsWith(".ptx", StringComparison.Ordinal)));
}
