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
    public ImmutableArray<RangeSettings> Ranges { get; init; } = [];

    public StressSettings ApplicationStress { get; init; } = Settings.Stress;

    /// <summary>The settings for a run at this distance, or for one that leaves it open.</summary>
    public RunSettings At(int? distance) =>
        distance is { } words && Ranges.MinBy(range => range.Distances.GapTo(words)) is { } nearest
            ? new RunSettings(nearest.Harness, nearest.Stress)
            : Settings;

    public static ChosenSettings Untuned(DeviceInfo device) => new(RunDefaults.For(device), null, []);
}

/// <summary>Finds a chip's profile: in the user's tuning folder, and else among those that ship with the tool.</summary>
internal static class ProfileStore
{
    public const string Folder = "tuning";

    /// <summary>Named after the chip, and also after its model if a processor of the same name but another design has that file.</summary>
    public static string DefaultPath(DeviceInfo device, string folder = Folder)
    {
        var name = $"{device.Api}-{Chip.Slug(device.Name)}";
        var plain = PathOf(name);
        if (device.ToChip().ProcessorModel is not { } model)
        {
            return plain;
        }

        var byModel = PathOf($"{name}-{Chip.Slug(model)}");
        var taken = File.Exists(plain) && (TryRead(plain, warnings: [])?.Chip.ProcessorModel ?? model) != model;
        return taken || File.Exists(byModel) ? byModel : plain;

        string PathOf(string stem) => Path.Combine(folder, ResultsFolder.SafeName(stem) + ".json");
    }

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
        else if (device.Machine is not null && profile.Provenance.Device?.Driver != device.Driver)
        {
            warnings.Add(
                $"{source} was tuned under other parameters of this machine: tune it again, or give --no-profile"
            );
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
        )
        {
            Ranges = profile.Ranges,
            ApplicationStress = profile.ApplicationStress ?? profile.Stress,
        };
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

        foreach (var shipped in Shipped().OrderBy(shipped => shipped.Profile.Chip.ProcessorModel is null))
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
        $"{chip.Names[0]}{(chip.ProcessorModel is null ? "" : $" ({chip.ProcessorModel})")}{(chip.Api is null ? "" : $" on {chip.Api}")}{(chip.ComputeUnits is null ? "" : $" with {chip.ComputeUnits} compute units")}";
}
