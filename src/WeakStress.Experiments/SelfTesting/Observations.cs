using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.SelfTesting;

/// <summary>What a step of the self-test is there to show.</summary>
internal enum Role
{
    Checks,
    Unstressed,
    Stressed,
    Tuning,
    CorrectHunt,
    StressedHunt,
    BufferedHunt,
    Cost,
}

/// <summary>The documents that the steps gave.</summary>
internal sealed class Observations
{
    private readonly List<(Role Role, Document Document)> documents = [];

    public IEnumerable<T> Of<T>(Role role)
        where T : Document => documents.Where(each => each.Role == role).Select(each => each.Document).OfType<T>();

    public void Add(Role role, Document document) => documents.Add((role, document));

    /// <param name="output">What the step printed under --json.</param>
    public void Add(Role role, SourceText output)
    {
        try
        {
            Add(
                role,
                role switch
                {
                    Role.Checks => DocumentJson.Read<DevicesDocument>(output, "devices"),
                    Role.Unstressed or Role.Stressed => DocumentJson.Read<RunDocument>(output, RunDocument.KindName),
                    Role.Tuning => DocumentJson.Read<TuneDocument>(output, TuneDocument.KindName),
                    Role.CorrectHunt or Role.StressedHunt or Role.BufferedHunt => DocumentJson.Read<HuntDocument>(
                        output,
                        HuntDocument.KindName
                    ),
                    Role.Cost => (Document)DocumentJson.Read<CostDocument>(output, CostDocument.KindName),
                }
            );
        }
        catch (InputException)
        {
            // It printed an error or nothing, and its exit code says so.
        }
    }
}
