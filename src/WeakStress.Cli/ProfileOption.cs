using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Tuning.Profiles;
using WeakStress.Reports.Views;

namespace WeakStress.Cli;

/// <summary>The options that choose a tuning profile.</summary>
internal sealed class ProfileOption
{
    private readonly Option<string> path = new("--profile")
    {
        Description = "A tuning profile. Default: the chip's own, from tuning/ or built in.",
        HelpName = "FILE",
    };
    private readonly Option<bool> none = new("--no-profile") { Description = "Use the untuned default settings." };

    public IEnumerable<Option> All => [path, none];

    /// <summary>Prints any warnings about the profile.</summary>
    public ChosenSettings Resolve(CommandContext context, DeviceInfo device)
    {
        var chosen = (context.Get(none), context.Get(path)) switch
        {
            (true, not null) => throw new InputException("--profile and --no-profile cannot both be given"),
            (true, _) => ChosenSettings.Untuned(device),
            var (_, named) => ProfileStore.SettingsFor(device, named),
        };
        foreach (var warning in chosen.Warnings)
        {
            Terminal.Warning(warning);
        }

        return chosen;
    }
}
