namespace WeakStress.Simulator.Verifying.Paths;

/// <summary>The way of one execution down the search tree. Every choice goes through it.</summary>
internal sealed class Route
{
    private readonly Stack<Decision> repeated = new();
    private readonly Frontier frontier;
    private readonly Recording? script;

    /// <param name="script">Makes the choices, where one execution is to be repeated and no other made.</param>
    public Route(Branch branch, Frontier frontier, Recording? script)
    {
        this.frontier = frontier;
        this.script = script;
        Stage = branch.Stage;
        Last = Stage.Entry;
        for (var decision = branch.Last; !ReferenceEquals(decision, Stage.Entry); decision = decision!.Offer.Before)
        {
            repeated.Push(decision!);
        }
    }

    public Stage Stage { get; }

    public Decision? Last { get; private set; }

    /// <summary>No execution has been here before, so what happens now has yet to be checked.</summary>
    public bool IsFresh => repeated.Count == 0;

    /// <summary>The decision that an earlier execution made at this point, if one did.</summary>
    public Decision? Repeat() => repeated.TryPop(out var decision) ? Last = decision : null;

    /// <summary>Takes one option, and leaves the others to later executions.</summary>
    /// <exception cref="RecordingDoesNotFitException">The script names an option that there is not.</exception>
    public Decision Decide(Offer offer)
    {
        for (var choice = 1; choice < offer.Options && script is null; choice++)
        {
            frontier.Add(new Branch(Stage, new Decision(offer, choice)));
        }

        return Last = new Decision(offer, Scripted(offer) ?? 0);
    }

    /// <summary>Null where the search makes the choices.</summary>
    public int? Scripted(Offer offer)
    {
        var choice = script?.Choices.GetValueOrDefault(offer.Depth);
        return choice > offer.Options || (choice == offer.Options && offer.Read is null)
            ? throw new RecordingDoesNotFitException()
            : choice;
    }

    /// <summary>One of so many ways, each of which is searched.</summary>
    public int Choose(int ways) => (Repeat() ?? Decide(new Offer(Stage, Last, ways))).Choice;

    /// <summary>Has the search also try the read without any of the writes that it was offered.</summary>
    public void Postpone(Offer offer)
    {
        if (script is null && offer.TryClaimWait())
        {
            frontier.Add(new Branch(Stage, new Decision(offer, offer.Options)));
        }
    }
}
