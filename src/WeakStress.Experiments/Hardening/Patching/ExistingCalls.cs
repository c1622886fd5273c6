using System.Text.RegularExpressions;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>Finds and rewrites the text of the fences and memory orders that the user wrote. Each find is a guess, which a trial must bear out.</summary>
internal static partial class ExistingCalls
{
    /// <summary>The fences, and the flags of the barriers, in a stretch of text.</summary>
    public static IEnumerable<Spot> Fences(SourceFile file, int start, int end)
    {
        foreach (var call in Within(FenceCall(), file.Code, start, end))
        {
            if (file.Arguments(call.Index + call.Length - 1).ToList() is [var first, ..] arguments)
            {
                yield return call.Groups["barrier"].Success
                    ? Text(SpotKind.FenceCall, file, first.Start, first.End)
                    : Text(SpotKind.FenceCall, file, call.Index, arguments[^1].End + 1);
            }
        }

        foreach (
            var instruction in Within(Instruction(), file.Text, start, end)
                .Where(instruction => file.Code[instruction.Index] == '"')
        )
        {
            yield return Text(SpotKind.FenceCall, file, instruction.Index, instruction.Index + instruction.Length);
        }
    }

    /// <summary>The orders of each atomic in a stretch of text that spells them out.</summary>
    public static IEnumerable<Spot> Orders(SourceFile file, int start, int end) =>
        from call in Within(AtomicCall(), file.Code, start, end)
        let orders = file.Arguments(call.Index + call.Length - 1)
            .Where(argument => OrderArgument().IsMatch(file.Code.AsSpan(argument.Start..argument.End)))
            .ToList()
        where orders.Count > 0
        select Text(SpotKind.OrderArgument, file, orders[0].Start, file.EndOfCodeBefore(orders[^1].End));

    /// <summary>The text that takes the place of a spot's own.</summary>
    public static string Rewrite(string text, SourceLanguage language, FenceChange change)
    {
        if (change.Spot.Kind == SpotKind.ScopeName)
        {
            return DeviceScopes.Widen(text);
        }

        if (change.Spot.Kind == SpotKind.OrderArgument)
        {
            // A compare-exchange has a second order for when it fails. It is then only a load, so it cannot release.
            var index = 0;
            return OrderName().Replace(text, name => Stronger(name.Value, isFirst: index++ == 0, change.Order));
        }

        // It only waits. The barrier that also orders memory is this one.
        if (text.StartsWith("__builtin_amdgcn_s_barrier", StringComparison.Ordinal))
        {
            return "__syncthreads()";
        }

        return Instruction().Match(text).Length == text.Length ? FenceSpelling.Assembly(change)
            : !FenceCall().IsMatch(text) ? FenceSpelling.Flags(change.Spaces)
            : language == SourceLanguage.Cuda
            && text.Contains("atomic_thread_fence", StringComparison.Ordinal)
            && change.Scope != Scope.Cluster
                ? FenceSpelling.LibraryCall(change)
            : FenceSpelling.Call(language, change);
    }

    private static string Stronger(string name, bool isFirst, Order order)
    {
        var isRelaxed = name.Equals("relaxed", StringComparison.OrdinalIgnoreCase);
        if (!isFirst && !(isRelaxed && order.Acquires()))
        {
            return name;
        }

        var stronger = (isFirst ? order : Order.Acquire).Name();
        return char.IsUpper(name[0]) ? stronger.ToUpperInvariant() : stronger;
    }

    private static IEnumerable<Match> Within(Regex pattern, string text, int start, int end)
    {
        for (var match = pattern.Match(text, start); match.Success && match.Index < end; match = match.NextMatch())
        {
            yield return match;
        }
    }

    private static Spot Text(SpotKind kind, SourceFile file, int start, int end) =>
        new(kind, file.SiteAt(start), file.SiteAt(end));

    [GeneratedRegex(
        @"(?<![\w:])(?:\w*::)*(?:__threadfence(?:_block|_cluster|_system)?|atomic_(?:thread|work_item)_fence|(?:read_|write_)?mem_fence"
            + @"|__builtin_amdgcn_(?:fence|s_barrier)|__(?:scoped_)?atomic_thread_fence"
            + @"|memoryBarrier(?:Buffer|Shared|Image)?|(?:[gG]roup|Device|All)MemoryBarrier|(?<barrier>(?:work_group_)?barrier(?!\s*\(\s*\))))\s*\("
    )]
    private static partial Regex FenceCall();

    [GeneratedRegex(@"\b(?:membar|fence(?:\.sc|\.acq_rel)?)\.(?:cta|cluster|gl|gpu|sys)\b")]
    private static partial Regex Instruction();

    [GeneratedRegex(
        @"\b(?:load|store|exchange|compare_exchange_\w+|fetch_\w+|test|test_and_set|clear|wait|atomic_\w+_explicit|__(?:hip_|scoped_|nv_)?atomic_(?!thread_fence)\w+)\s*\("
    )]
    private static partial Regex AtomicCall();

    [GeneratedRegex(
        @"^(?:(?:\w*::)*memory_order(?:_|::)|__(?:NV_)?ATOMIC_)(?i:relaxed|consume|acquire|release|acq_rel)\s*$"
    )]
    private static partial Regex OrderArgument();

    [GeneratedRegex(@"(?<=memory_order(?:_|::)|_ATOMIC_)(?i:relaxed|consume|acquire|release|acq_rel)\b")]
    private static partial Regex OrderName();
}
