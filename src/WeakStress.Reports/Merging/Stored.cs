using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Merging;

/// <summary>A result, and where it was found.</summary>
/// <param name="Path">Its file.</param>
/// <param name="Folder">Where the files that it names are, such as findings and kernels.</param>
/// <param name="Place">Null outside a campaign.</param>
internal sealed record Stored<T>(T Value, Provenance Provenance, string Path, string Folder, CellPlace? Place)
{
    public ImmutableArray<SourceLine> Sources { get; init; } = [];

    public ChipKey Chip => ChipKey.Of(Provenance);

    public Stored<TPart> Part<TPart>(TPart part) => new(part, Provenance, Path, Folder, Place) { Sources = Sources };
}

/// <summary>Results of one chip under one driver are merged, whichever machine they came from.</summary>
internal sealed record ChipKey(string Api, string Name, string Driver)
{
    public static ChipKey Of(Provenance provenance) =>
        new(provenance.Device?.Id.Split(':')[0] ?? "", provenance.Device?.Name ?? "", provenance.Device?.Driver ?? "");

    public DeviceTraits Traits => DeviceChooser.TraitsOf(Api);

    /// <summary>It is sim, with no modelled memory system.</summary>
    public bool IsPlainSimulator =>
        Traits.FollowsModel && !Name.EndsWith(ModelledMachine.NameEnding, StringComparison.Ordinal);

    /// <summary>What stays the same when the driver is updated.</summary>
    public string Hardware => $"{Api} {Experiments.Documents.Chip.Slug(Name)}";
}

/// <summary>A campaign's cell that holds no evidence, or less than it should.</summary>
internal sealed record Gap(string Campaign, CellState Cell);
