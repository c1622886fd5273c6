using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns;

/// <summary>What lies where in a campaign's folder. A cell is finished when its file is in cells/, and nothing else counts.</summary>
internal sealed class CampaignFolder(string root)
{
    /// <summary>The campaign's own. Whatever results they hold are in cells/, or do not count.</summary>
    public static ImmutableArray<string> Subfolders { get; } =
    ["cells", "work", "profiles", "interrupted", "slurm", "report"];

    public string Root => root;

    public string Index => Path.Combine(root, $"{CampaignDocument.KindName}.json");

    public string Cells => Path.Combine(root, "cells");

    public string Report => Path.Combine(root, "report");

    /// <summary>The work folders of cells that were interrupted after a finding.</summary>
    public string Interrupted => Path.Combine(root, "interrupted");

    public string CellFile(string id) => Path.Combine(Cells, $"{id}.json");

    /// <summary>The --out of the cell's command, with its kernels, findings and patches.</summary>
    public string Work(string id) => Path.Combine(root, "work", id);

    /// <summary>Outside the work folder, which each try empties, since an interrupted tuning resumes from a file beside its profile.</summary>
    public string Profile(string tuning) => Path.Combine(root, "profiles", $"{tuning}.json");

    /// <summary>Keeps a second campaign out of the folder.</summary>
    /// <exception cref="InputException">One is running there.</exception>
    public IDisposable Enter() =>
        FileLock.TryTake(Path.Combine(root, ".lock"))
        ?? throw new InputException(
            new Site(root, 0),
            "another campaign is running in this folder: wait for it, or choose another folder with --out"
        );

    /// <summary>The seed that the campaign in this folder started with, if one has.</summary>
    /// <exception cref="InputException">The index is damaged, or another seed is asked for.</exception>
    public ulong? SeedSoFar(ulong? asked)
    {
        ulong? seed;
        try
        {
            seed = File.Exists(Index)
                ? DocumentJson.Read<CampaignDocument>(Index, CampaignDocument.KindName).Provenance.Seed
                : null;
        }
        catch (InputException error)
        {
            throw new InputException(
                error.Site,
                $"{error.Cause}. Move the file away to go on: the finished cells do not depend on it"
            );
        }

        return seed is null || (asked ?? seed) == seed
            ? seed
            : throw new InputException(
                new Site(root, 0),
                $"the campaign in this folder has the seed {seed}: to run with {asked}, choose another folder with --out"
            );
    }

    /// <summary>A damaged file makes its cell missing, with the reason.</summary>
    public CellState StateOf(Cell cell)
    {
        var missing = new CellState(cell.Id, cell.Place, CellStatus.Missing);
        try
        {
            var stored = File.Exists(CellFile(cell.Id))
                ? ResultFile.Load(CellFile(cell.Id)).AsCell().Cell.Cell
                : missing;
            return stored.Id != cell.Id ? missing with { Message = $"{CellFile(cell.Id)} holds another cell" }
                : stored.Status == CellStatus.Done && cell.Place.Job == CellJob.Tune && !File.Exists(Profile(cell.Id))
                    ? missing with
                    {
                        Message = $"{Profile(cell.Id)} is gone",
                    }
                : stored;
        }
        catch (InputException error)
        {
            return missing with { Message = error.Message };
        }
    }
}
