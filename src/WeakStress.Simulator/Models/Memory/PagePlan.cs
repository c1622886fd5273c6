namespace WeakStress.Simulator.Models.Memory;

/// <summary>How much is recorded of the accesses to a page, from the cheapest.</summary>
internal enum PageUse : byte
{
    Untouched,

    /// <summary>It has only had plain reads, which leave no trace.</summary>
    ReadOnly,

    /// <summary>No two threads have conflicted on it, so it has only <see cref="Claims"/>.</summary>
    Claimed,

    /// <summary>Each word has a <see cref="Cell"/>.</summary>
    Tracked,
}

/// <summary>
/// What earlier runs of a kernel have shown that its pages need. A run starts each page as cheaply as that allows.
/// Where it then needs what it did not record, it is repeated, so the plan changes a run's speed and never its result.
/// </summary>
internal sealed class PagePlan
{
    private readonly Dictionary<int, PageUse> needs = [];

    /// <summary>A page needed more than it had, since this was last cleared.</summary>
    public bool FellShort { get; set; }

    public PageUse NeedOf(int page) => needs.GetValueOrDefault(page);

    public void Raise(int page, PageUse need)
    {
        FellShort = true;
        needs[page] = NeedOf(page) > need ? NeedOf(page) : need;
    }
}

/// <summary>What a launch may leave unrecorded.</summary>
/// <param name="IsRepeatable">The run can start again, so any page may start cheaply.</param>
/// <param name="ReadsMatter">Some analysis looks at reads. The model itself needs no record of a plain one.</param>
/// <param name="Granule">The bytes that one claim covers: those of the kernel's narrowest store.</param>
internal readonly record struct PagePolicy(PagePlan Plan, bool IsRepeatable, bool ReadsMatter, int Granule);
