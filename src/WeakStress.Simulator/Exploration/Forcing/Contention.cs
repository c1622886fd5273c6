using System.Runtime.InteropServices;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>
/// Finds the words on which threads conflict, from the accesses that are atomic or race. It keeps far less than a trace, so it
/// sees all of a large launch, and tells later traces where to look.
/// </summary>
internal sealed class Contention
{
    private const int MostWords = 1 << 21;

    private readonly Dictionary<Word, Use> words = [];

    public IEnumerable<Word> Words => words.Where(word => word.Value.IsContended).Select(word => word.Key);

    public bool Has(Word word) => words.GetValueOrDefault(word).IsContended;

    /// <param name="previous">The word's newest write, which may have been a plain one.</param>
    public void Note(Word word, int thread, AccessPoint point, bool writes, Mark previous)
    {
        if (words.Count >= MostWords && !words.ContainsKey(word))
        {
            return;
        }

        ref var use = ref CollectionsMarshal.GetValueRefOrAddDefault(words, word, out var isKnown);
        use.IsShared |= (isKnown && use.Thread != thread) || (previous.Exists && previous.Thread != thread);
        use.Thread = thread;
        use.IsWritten |= writes || previous.Exists;

        // Updates whose results nobody takes mostly commute.
        use.HasOrder |= point is not { Kind: AccessKind.Update, Use: ValueUse.Dropped };
    }

    private struct Use
    {
        public int Thread;
        public bool IsShared;
        public bool IsWritten;
        public bool HasOrder;

        public readonly bool IsContended => IsShared && IsWritten && HasOrder;
    }
}
