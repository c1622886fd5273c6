using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends;

/// <summary>Lays out a module's variables in global memory, straight after <see cref="ReservedMemory"/>.</summary>
/// <param name="placeByName">Places the module's variable of that name, or gives null if it has none.</param>
internal sealed class ModuleMemory(Func<string, PlacedVariable?>? placeByName = null)
{
    public const int MaxBytes = 1 << 30;

    /// <summary>Left free after each variable, so that an access just past one does not land in the next.</summary>
    private const int GapBytes = 16;

    private readonly List<PlacedVariable> variables = [];

    /// <summary>Null unless the kernels belong to a running program.</summary>
    public ProgramServices? Services { get; set; }

    /// <summary>What a kernel's pointers are above the offsets that they stand for.</summary>
    public long Origin => Services is null ? 0 : ProgramServices.Origin;

    /// <summary>Those placed so far, in order of their offsets. Each run must start with their initial bytes.</summary>
    public IReadOnlyList<PlacedVariable> Variables => variables;

    /// <summary>Buffers may lie from this multiple of 16 on.</summary>
    public int End { get; private set; } = ReservedMemory.Bytes;

    /// <summary>The variable of that name, placed now if no kernel has reached it yet.</summary>
    public PlacedVariable? Find(string name) =>
        variables.Find(variable => variable.Name == name) ?? placeByName?.Invoke(name);

    /// <summary>For front ends: makes room for a variable that starts as zeros.</summary>
    /// <exception cref="InputException">The variables outgrow <see cref="MaxBytes"/>.</exception>
    public PlacedVariable Place(string name, DataType type, int alignment, Site? site)
    {
        var offset = RoundUp(End, alignment);
        var end = RoundUp(offset + type.Bytes + GapBytes, 16);
        End =
            end <= MaxBytes
                ? (int)end
                : throw new InputException(
                    site,
                    $"with {name}, the module's variables pass the limit of {MaxBytes:N0} bytes"
                );
        variables.Add(new PlacedVariable(name, type, (int)offset, type.Bytes, site));
        return variables[^1];
    }

    /// <summary>The same, on pages that hold nothing else, so that a program can map them.</summary>
    public PlacedVariable PlaceManaged(string name, DataType type, Site? site)
    {
        var placed = Place(name, type, ProgramServices.PageBytes, site);
        variables[^1] = placed with { IsManaged = true };
        End = (int)RoundUp(End, ProgramServices.PageBytes);
        return variables[^1];
    }

    /// <summary>For front ends: gives a variable its initial bytes. This is apart from placing it, since they may hold its own address.</summary>
    public PlacedVariable Initialise(PlacedVariable variable, ReadOnlySpan<byte> initial)
    {
        var padded = new byte[RoundUp(variable.Bytes, 4)];
        initial.CopyTo(padded);
        return variables[variables.FindIndex(other => other.Offset == variable.Offset)] = variable with
        {
            Initial = padded,
        };
    }

    private static long RoundUp(long value, int multiple) => (value + multiple - 1) / multiple * multiple;
}
