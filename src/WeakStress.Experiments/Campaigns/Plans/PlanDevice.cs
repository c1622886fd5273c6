using System.Text.RegularExpressions;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <param name="Name">On a cluster, several can have one id, each on its own kind of node.</param>
/// <param name="Id">What --device takes.</param>
internal sealed partial record PlanDevice(string Name, string Id, SlurmSettings Slurm, Entry Origin)
{
    public DeviceTraits Traits => DeviceChooser.TraitsOf(Id);

    public bool IsProcessor => Id.StartsWith("cpu", StringComparison.Ordinal);

    /// <param name="slurm">The plan's own settings, which the device's are laid over.</param>
    public static PlanDevice Read(Entry entry, SlurmSettings slurm)
    {
        var table = (entry as Entry.Table)?.Only("name", "device", "slurm");
        var typed = table?["device"] ?? entry;
        var id = typed.AsText().Trim().ToLowerInvariant();
        if (!Spelling().IsMatch(id) || !DeviceChooser.Apis.Contains(id.Split(':')[0]))
        {
            throw typed.Expected($"one of {string.Join(", ", DeviceChooser.Apis)}, with :N for other than the first");
        }

        return new PlanDevice(
            table?.Find("name")?.AsName() ?? id,
            id,
            SlurmSettings.Read(table?.Find("slurm"), slurm),
            entry
        );
    }

    [GeneratedRegex("^[a-z]+(:[0-9]{1,4})?$")]
    private static partial Regex Spelling();
}
