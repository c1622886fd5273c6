using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Merging;

/// <summary>Every result under some folders, each once. A damaged file is named and left out.</summary>
internal sealed class ResultSet
{
    private readonly HashSet<(string Kind, Provenance Provenance)> seen = [];
    private readonly HashSet<string> walked = [];
    private readonly List<Stored<Document>> results = [];
    private readonly List<string> damaged = [];
    private readonly List<Gap> gaps = [];
    private readonly List<(string Folder, CampaignDocument Index)> campaigns = [];

    private ResultSet() { }

    public IReadOnlyList<Stored<Document>> Results => results;

    /// <summary>A message for each file that was left out, with its path first.</summary>
    public IReadOnlyList<string> Damaged => damaged;

    public IReadOnlyList<Gap> Gaps => gaps;

    public IReadOnlyList<(string Folder, CampaignDocument Index)> Campaigns => campaigns;

    /// <summary>Results that were met again, as copies or through folders that overlap.</summary>
    public int Duplicates { get; private set; }

    /// <summary>Cells of an earlier version of a plan, which its campaign no longer counts.</summary>
    public int Superseded { get; private set; }

    /// <param name="paths">Folders, at any depth, or single files.</param>
    public static ResultSet Read(IEnumerable<string> paths)
    {
        var set = new ResultSet();
        foreach (var path in paths)
        {
            set.Guard(path, () =>
            {
                if (Directory.Exists(path))
                {
                    set.Walk(path);
                }
                else
                {
                    set.ReadFile(path, expected: true);
                }
            });
        }

        return set;
    }

    /// <summary>A command's own result, before it is read back.</summary>
    public static ResultSet Of(Document document)
    {
        var set = new ResultSet();
        set.results.Add(new Stored<Document>(document, document.Provenance, "", "", null));
        return set;
    }

    public IEnumerable<Stored<T>> OfKind<T>()
        where T : Document => results.Where(result => result.Value is T).Select(result => result.Part((T)result.Value));

    // Hidden files are half-written or another system's, and linked folders can form a cycle.
    private static List<string> Entries(string folder, bool folders) =>
        [
            .. new DirectoryInfo(folder)
                .EnumerateFileSystemInfos()
                .Where(entry =>
                    !entry.Name.StartsWith('.')
                    && (
                        folders
                            ? entry is DirectoryInfo { LinkTarget: null }
                            : entry is FileInfo && entry.Extension.Equals(".json", StringComparison.OrdinalIgnoreCase)
                    )
                )
                .Select(entry => Path.Combine(folder, entry.Name))
                .Order(StringComparer.Ordinal),
        ];

    private void Guard(string path, Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            damaged.Add(error is InputException ? error.Message : $"{path}: cannot list the folder: {error.Message}");
        }
    }

    private void Walk(string folder)
    {
        if (!walked.Add(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder))))
        {
            return;
        }

        var campaign = new CampaignFolder(folder);
        var isCampaign = File.Exists(campaign.Index);
        if (isCampaign)
        {
            ReadCampaign(campaign);
        }

        foreach (var file in Entries(folder, folders: false).Where(file => file != campaign.Index))
        {
            Guard(file, () => ReadFile(file, expected: ResultFile.IsKind(Path.GetFileNameWithoutExtension(file))));
        }

        foreach (
            var inner in Entries(folder, folders: true)
                .Where(inner => !isCampaign || !CampaignFolder.Subfolders.Contains(Path.GetFileName(inner)))
        )
        {
            Guard(inner, () => Walk(inner));
        }
    }

    private void ReadCampaign(CampaignFolder folder)
    {
        CampaignDocument? index = null;
        Guard(folder.Index, () =>
            index = ResultFile.Load(folder.Index).As<CampaignDocument>(CampaignDocument.KindName)
        );
        var files = Directory.Exists(folder.Cells) ? Entries(folder.Cells, folders: false) : [];
        var wanted = index?.Cells.Select(cell => cell.Id).ToHashSet();
        var states = new Dictionary<string, CellState>();
        foreach (var file in files)
        {
            if (wanted?.Contains(Path.GetFileNameWithoutExtension(file)) == false)
            {
                Superseded++;
                continue;
            }

            Guard(file, () =>
            {
                if (ReadFile(file, expected: true) is { } state)
                {
                    states[state.Id] = state;
                }
            });
        }

        // The index may be older than the cells, so it only says which there should be.
        var cells = index
            ?.Cells.Select(cell =>
                states.GetValueOrDefault(cell.Id) ?? cell with { Status = CellStatus.Missing, Finding = false }
            )
            .ToList()
            ?? [.. states.Values];
        gaps.AddRange(
            cells
                .Where(cell => cell.Status != CellStatus.Done)
                .Select(cell => new Gap(index?.Plan ?? folder.Root, cell))
        );
        if (index is not null)
        {
            campaigns.Add((folder.Root, index with { Cells = [.. cells] }));
        }
    }

    /// <param name="expected">It is meant to be a result. Otherwise sound JSON of someone else's is passed over.</param>
    /// <returns>Its state, if it is a campaign's cell.</returns>
    private CellState? ReadFile(string path, bool expected)
    {
        var (file, folder) = (ResultFile.Load(path), Path.GetDirectoryName(path) is [_, ..] named ? named : ".");
        if (!expected && !file.IsOurs)
        {
            return null;
        }

        if (file.Kind != CellDocument.KindName)
        {
            Add(file.AsResult(), folder, null, () => SourceLines.Collect(file.Json, folder));
            return null;
        }

        var (cell, result) = file.AsCell();
        Add(
            result,
            new CampaignFolder(Path.GetDirectoryName(folder) ?? "").Work(Path.GetFileNameWithoutExtension(path)),
            cell.Cell.Place,
            () => cell.Sources
        );
        return cell.Cell;

        void Add(Document? document, string home, CellPlace? place, Func<ImmutableArray<SourceLine>> sources)
        {
            if (document is not null && seen.Add((document.Kind, document.Provenance)))
            {
                var lines = document is HuntDocument { Sources.IsEmpty: false } hunt ? hunt.Sources : sources();
                results.Add(new Stored<Document>(document, document.Provenance, path, home, place) { Sources = lines });
            }
            else if (document is not null)
            {
                Duplicates++;
            }
        }
    }
}
