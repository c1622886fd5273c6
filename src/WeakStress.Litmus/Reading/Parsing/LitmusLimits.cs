namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>A file past any of these is refused at once. They also bound the recursion of every later stage.</summary>
internal static class LitmusLimits
{
    public const int Bytes = 1 << 20;
    public const int TestsPerFile = 1024;
    public const int Threads = 64;
    public const int InstructionsPerThread = 1024;

    /// <summary>Aliases and array elements count too.</summary>
    public const int Locations = 256;

    /// <summary>Of parentheses, blocks and prefix operators.</summary>
    public const int Nesting = 100;

    public const int OperatorsPerStatement = 200;

    /// <summary>The largest number of a device, queue family, block or subgroup.</summary>
    public const int PlacementNumber = 65535;
}
