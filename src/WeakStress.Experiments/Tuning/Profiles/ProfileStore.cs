using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.Tuning.Profiles;

/// <param name="Profile">Where the settings come from; null for the built-in default.</param>
internal sealed record ChosenSettings(RunSettings Settings, string? Profile, ImmutableArray<string> Warnings)
{
    public static ChosenSettings Untuned(DeviceInfo device) => new(RunDefaults.For(device), null, []);
}

/// <summary>Finds a chip's profile: in the user's tuning folder, and else among those that ship with the tool.</summary>
internal static class ProfileStore
{
    public const string Folder = "tuning";

    public static string DefaultPath(DeviceInfo device, string folder = Folder) =>
        Path.Combine(folder, ResultsFolder.SafeName($"{device.Api}-{Chip.Slug(device.Name)}") + ".json");

    /// <param name="path">The profile that the user named, if any.</param>
    /// <exception cref="InputException">That profile, or the one named after the chip, is damaged.</exception>
    public static ChosenSettings SettingsFor(DeviceInfo device, string? path = null, string folder = Folder)
    {
        List<string> warnings = [];
        var (source, profile) = path is not null
            ? (path, ProfileReader.Read(path))
            : Candidates(device, folder, warnings)
                .FirstOrDefault(candidate => candidate.Profile.Chip.Covers(device.ToChip()));
        var defaults = RunDefaults.For(device);
        if (profile is null)
        {
            return new ChosenSettings(defaults, null, [.. warnings]);
        }

        if (!profile.Chip.Covers(device.ToChip()))
        {
            warnings.Add($"{source} is for {Describe(profile.Chip)}, and this is {Describe(device.ToChip())}");
        }
        else if (profile.Provenance.Device is { } tuned && tuned.Driver != device.Driver)
        {
            warnings.Add(
                $"the driver has changed since {source} was tuned, from {tuned.Driver} to {device.Driver}: run 'weakstress tune --device {device.Id}'"
            );
        }

        var label = profile.Origin == ProfileOrigin.Published ? $"{source} (published figures)" : source;
        return new ChosenSettings(
            new RunSettings(profile.Harness ?? defaults.Harness, profile.Stress),
            label,
            [.. warnings]
        );
    }

    /// <summary>Refuses to write over anything but a profile that this release understands.</summary>
    public static void CheckReplaceable(string path)
    {
        try
        {
            if (FileStatus.Of(path) is { Kind: FileKind.Folder } or { Bytes: > 0 } && !AtomicFile.IsStream(path))
            {
                ProfileReader.Read(path);
            }
        }
        catch (InputException error)
        {
            throw new InputException(
                error.Site,
                $"{error.Cause}. Tuning would write over it: move it away, or choose another place with --profile"
            );
        }
    }

    public static IEnumerable<(string Source, Profile Profile)> Shipped() =>
        BuiltInFiles.In(Folder).Select(name => ($"built-in {name}", ProfileReader.Parse(BuiltInFiles.Read(name))));

    private static IEnumerable<(string Source, Profile Profile)> Candidates(
        DeviceInfo device,
        string folder,
        List<string> warnings
    )
    {
        var own = DefaultPath(device, folder);
        if (File.Exists(own))
        {
            yield return (own, ProfileReader.Read(own));
        }

        var others = Directory.Exists(folder) ? Directory.GetFiles(folder, "*.json", new EnumerationOptions()) : [];
        foreach (var path in others.Where(path => path != own).Order(StringComparer.Ordinal))
        {
            if (TryRead(path, warnings) is { } profile)
            {
                yield return (path, profile);
            }
        }

        foreach (var shipped in Shipped())
        {
            yield return shipped;
        }
    }

    // Nothing says that a damaged file of another name is for this chip, so it stops nothing.
    private static Profile? TryRead(string path, List<string> warnings)
    {
        try
        {
            return ProfileReader.Read(path);
        }
        catch (InputException error)
        {
            warnings.Add($"{error.Message}; it is left out");
            return null;
        }
    }

    private static string Describe(Chip chip) =>
        $"{chip.Names[0]}{(chip.Api is null ? "" : $" on {chip.Api}")}{(chip.ComputeUnits is null ? "" : $" with {chip.ComputeUnits} compute units")}";
}
