using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;

namespace WeakStress.Cli;

/// <summary>The options that make a device check races.</summary>
internal sealed partial class RaceOptions
{
    private readonly Option<bool> races = new("--races")
    {
        Description = "Check for races on the device itself. sim always does.",
    };

    private readonly Option<string[]> buffers = new("--race-buffer")
    {
        Description = "With --races, check only this buffer or shared array. It may be repeated.",
        HelpName = "NAME",
    };

    private readonly Option<string[]> kernels = new("--race-kernel")
    {
        Description = "With --races, check only this kernel. It may be repeated.",
        HelpName = "NAME",
    };

    private readonly Option<long?> memory = Options.Parsed<long?>(
        "--race-memory",
        "SIZE",
        "With --races, the most memory for shadow and log, such as 2G. Default: what the device has, of which the log gets up to 256M.",
        text => ParseSize(text)
    );

    public IEnumerable<Option> All => [races, buffers, kernels, memory];

    /// <summary>Those that go by a manifest's names.</summary>
    public IEnumerable<Option> Naming => [buffers, kernels];

    /// <returns>Null where the device is to check nothing that it does not check by itself.</returns>
    public RaceCheckSettings? Resolve(CommandContext context, DeviceInfo device)
    {
        var settings = new RaceCheckSettings
        {
            Buffers = [.. context.Get(buffers) ?? []],
            Kernels = [.. context.Get(kernels) ?? []],
            MemoryBytes = context.Get(memory),
        };
        var detail = settings switch
        {
            { Buffers.IsEmpty: false } => buffers.Name,
            { Kernels.IsEmpty: false } => kernels.Name,
            { MemoryBytes: not null } => memory.Name,
            _ => null,
        };
        if (detail is not null && device.Traits.ChecksRaces)
        {
            throw new InputException(
                $"{detail} is for the other devices: {device.Id} always checks everything for races"
            );
        }

        if (detail is not null && !context.Get(races))
        {
            throw new InputException($"{detail} needs {races.Name}");
        }

        return context.Get(races) && !device.Traits.ChecksRaces ? settings : null;
    }

    private static long ParseSize(string text)
    {
        var match = Size().Match(text);
        if (match.Success)
        {
            var unit =
                10
                * (
                    match.Groups["unit"].Success
                        ? "KMG".IndexOf(match.Groups["unit"].Value, StringComparison.OrdinalIgnoreCase) + 1
                        : 0
                );
            var count = (Int128)long.Parse(match.Groups["count"].Value, CultureInfo.InvariantCulture);
            return long.CreateSaturating(count << unit);
        }

        throw new InputException($"'{text}' is not a size in bytes, such as 500000, 64M or 2G");
    }

    [GeneratedRegex(@"^(?<count>[1-9][0-9]{0,17})((?<unit>[KkMmGg])(i?B)?)?$")]
    private static partial Regex Size();
}
