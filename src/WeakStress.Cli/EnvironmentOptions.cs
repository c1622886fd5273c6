using System.CommandLine;
using System.Globalization;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Reports.Views;

namespace WeakStress.Cli;

/// <summary>The options that choose the environment in which an application runs.</summary>
internal sealed class EnvironmentOptions
{
    private readonly Option<double?> buffer = Options.Parsed<double?>(
        "--buffer",
        "P",
        "Delay each store with this probability, in software.",
        text =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var probability)
            && probability is >= 0 and <= 1
                ? probability
                : throw new InputException($"'{text}' is not a probability from 0 to 1")
    );

    private readonly Option<TimeSpan?> timeout = Options.Time(
        "--timeout",
        "When a run counts as hung. Default: 30s, and 10m for a program."
    );
    private readonly Option<int?> fuel = Options.Number(
        "--fuel",
        "The loop iterations after which a thread counts as stuck. Default: 2^20 on a GPU, 2^30 on other drivers.",
        1,
        int.MaxValue
    );

    private readonly Option<int?> residentBlocks = Options.Number(
        "--resident-blocks",
        "On sim, the blocks that fit at once. Default: it varies, and grows while blocks wait.",
        1,
        int.MaxValue
    );

    private readonly StressOptions stress = new();
    private readonly ProfileOption profile = new();

    public IEnumerable<Option> All => [buffer, .. ForTiming, residentBlocks];

    /// <summary>Without those that simulate, and so take a time of their own.</summary>
    public IEnumerable<Option> ForTiming => [.. stress.All, .. profile.All, timeout, fuel];

    public HuntSettings Resolve(CommandContext context, DeviceInfo device, TimeSpan? usualTimeout = null)
    {
        var settings = new HuntSettings(stress.Override(profile.Resolve(context, device).ApplicationStress, context))
        {
            Buffer = context.Get(buffer) ?? 0,
        };
        if (settings.Buffer > 0 && device.Machine is { } machine)
        {
            throw new InputException(
                $"{buffer.Name} cannot be given with --machine: {machine.Name} delays stores by its own rules"
            );
        }

        foreach (var warning in stress.Unmet(new HuntSizing(device, settings).Stress, device, context))
        {
            Terminal.Warning(warning);
        }

        return context.Get(residentBlocks) is not null && !device.Traits.LimitsResidency
            ? throw new InputException($"{residentBlocks.Name} is for sim: {device.Id} holds as many blocks as it does")
            : settings with
            {
                TimeoutSeconds = (context.Get(timeout) ?? usualTimeout)?.TotalSeconds ?? settings.TimeoutSeconds,
                Fuel = context.Get(fuel),
                ResidentBlocks = context.Get(residentBlocks),
            };
    }
}
