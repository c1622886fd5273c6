using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>One version of OpenCL C's atomics and fences. Values are unsigned integers of the access's width.</summary>
internal abstract class OpenCLAtomics(OpenCLModule module)
{
    protected OpenCLModule Module { get; } = module;

    public static string Flags(Spaces spaces) =>
        spaces switch
        {
            Spaces.Global => "CLK_GLOBAL_MEM_FENCE",
            Spaces.Shared => "CLK_LOCAL_MEM_FENCE",
            Spaces.All => "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE",
            Spaces.None => "0",
        };

    /// <summary>Whether the access can carry its own order. If not, it is made relaxed and put between fences.</summary>
    public abstract bool CanOrder(MemoryStatement access);

    public abstract void Fence(Order order, Scope scope, Spaces spaces);

    public abstract string Load(OpenCLPlace place);

    public abstract string Store(OpenCLPlace place, string value);

    /// <summary>A call that gives the old value.</summary>
    /// <param name="name">xchg, add, and, or, xor, min or max.</param>
    public abstract string Update(OpenCLPlace place, string name, string operand);

    /// <summary>A call that gives the old value.</summary>
    public abstract string CompareExchange(OpenCLPlace place, string expected, string desired);

    protected void EnableWidth(OpenCLPlace place)
    {
        if (place.Type.EndsWith("long", StringComparison.Ordinal))
        {
            Module.Enable(OpenCLFeature.LongAtomics);
            Module.Enable(OpenCLFeature.ExtendedLongAtomics);
        }
    }
}

/// <param name="Type">The C type that is accessed.</param>
/// <param name="Address">A byte offset.</param>
internal sealed record OpenCLPlace(Access Access, string Type, string Address)
{
    public string Qualifier =>
        Access.Space switch
        {
            Space.Global => "global",
            Space.Shared => "local",
            Space.Private => "private",
        };

    public string Pointer(string pointee) => $"({Qualifier} {pointee}*)({Qualifier}_memory + ({Address}))";

    public string Volatile => $"*{Pointer($"volatile any_{Type}")}";
}
