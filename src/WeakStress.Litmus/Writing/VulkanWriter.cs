using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

internal sealed class VulkanWriter(Spelling names, int thread) : GpuColumnWriter(names, thread)
{
    protected override string Heading(Placement placement) =>
        placement.Device == 0
            ? $"@sg {placement.Subgroup}, wg {placement.Block}, qf {placement.QueueFamily}"
            : throw CannotSay("a second device");

    protected override string Mnemonic(MemoryInstruction access, string? operation)
    {
        var semantics = access.Semantics;
        var name = access switch
        {
            Read => "ld",
            Write => "st",
            _ => "rmw",
        };
        var storage = Numbered(semantics, Tag.StorageClass).SingleOrDefault(Tag.StorageClass(0));
        if (semantics.Order != Order.Plain)
        {
            return Join(
                name,
                "atom",
                OrderOf(semantics),
                ScopeOf(semantics),
                storage,
                Effects(semantics),
                operation switch
                {
                    "exch" => null,
                    "inc" or "dec" or "min.u32" or "max.u32" => throw CannotSay($"the read-modify-write {operation}"),
                    _ => operation,
                }
            );
        }

        var coherence = Present(semantics, Tag.Available, Tag.Visible);
        return Join(
            name,
            Present(semantics, Tag.NonPrivate),
            coherence,
            coherence.Length > 0 ? ScopeOf(semantics) : null,
            storage
        );
    }

    protected override string Mnemonic(MemoryFence fence) =>
        Present(fence.Semantics, Tag.AvailableToDevice, Tag.VisibleFromDevice) is { Length: > 0 } name
            ? name
            : Ordering("membar", fence.Semantics);

    protected override string Mnemonic(ControlBarrier barrier) =>
        barrier.Waits ? Ordering("cbar", barrier.Semantics) : throw CannotSay("a barrier that does not wait");

    private static string Ordering(string name, Semantics semantics) =>
        Join(name, OrderOf(semantics), ScopeOf(semantics), Effects(semantics));

    private static string Effects(Semantics semantics) =>
        Join([.. Numbered(semantics, Tag.OrdersStorageClass), Present(semantics, Tag.MakeAvailable, Tag.MakeVisible)]);

    private static IEnumerable<string> Numbered(Semantics semantics, Func<int, string> tag) =>
        Enumerable.Range(0, Tag.StorageClasses).Select(tag).Where(semantics.Tags.Contains);

    private static string Present(Semantics semantics, params string[] tags) =>
        Join([.. tags.Where(semantics.Tags.Contains)]);

    private static string Join(params string?[] words) =>
        string.Join('.', words.Where(word => !string.IsNullOrEmpty(word)));

    private static string? OrderOf(Semantics semantics) =>
        semantics.Order switch
        {
            Order.Acquire => "acq",
            Order.Release => "rel",
            Order.AcqRel => "acq_rel",
            Order.SeqCst => throw CannotSay("seq_cst order"),
            Order.Plain or Order.Relaxed => null,
        };

    private static string ScopeOf(Semantics semantics) =>
        semantics.Scope switch
        {
            Scope.Subgroup => "sg",
            Scope.Block => "wg",
            Scope.Device => semantics.Tags.Contains(Tag.QueueFamily) ? Tag.QueueFamily : "dv",
            Scope.Cluster => throw CannotSay("cluster scope"),
            Scope.System => throw CannotSay("system scope"),
        };
}
