using WeakStress.Base;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>Numbers the agents that a launch's threads start.</summary>
internal sealed class AgentIds(int first, int last)
{
    private readonly List<int> issuers = [];

    /// <exception cref="UnsupportedException">There are too many.</exception>
    public int Add(int issuer)
    {
        if (issuers.Count == last - first)
        {
            throw new UnsupportedException($"a launch of more than {issuers.Count:N0} asynchronous operations");
        }

        issuers.Add(issuer);
        return first + issuers.Count - 1;
    }

    /// <summary>The thread that started an agent, or else the thread itself.</summary>
    public int ThreadOf(int id) => id < first ? id : issuers[id - first];
}
