using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

internal enum StoredSpace
{
    Global,
    Shared,
    Private,
}

/// <summary>The spaces whose accesses a fence or barrier orders.</summary>
[Flags]
internal enum StoredSpaces
{
    None = 0,
    Global = 1,
    Shared = 2,
    All = Global | Shared,
}

internal enum StoredOrder
{
    Plain,
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

/// <summary>From narrow to wide, so scopes compare with &lt; and &gt;.</summary>
internal enum StoredScope
{
    Subgroup,
    Block,
    Cluster,
    Device,
    System,
}

internal readonly record struct StoredAccess(StoredSpace Space, StoredOrder Order, StoredScope Scope, bool Volatile)
{
    public bool Incoherent { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Remote { get; init; }

    public bool IsAtomic => Order != StoredOrder.Plain;
}

/// <summary>A fence to add, or the new strength of a fence or an atomic.</summary>
/// <param name="Order">Relaxed takes an existing fence away.</param>
internal sealed record StoredChange(Spot Spot, StoredOrder Order, StoredScope Scope, StoredSpaces Spaces);
