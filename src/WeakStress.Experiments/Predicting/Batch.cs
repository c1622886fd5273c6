using WeakStress.Simulator.Exploration.Forcing;

namespace WeakStress.Experiments.Predicting;

/// <summary>Instances that are forced in one run. They share no word, so a large launch tries hundreds for the price of one.</summary>
internal sealed record Batch(ForcingPlan Basis, ImmutableArray<(Instance Instance, ForcedOrder Order)> Members)
{
    private const int MostMembers = 256;

    /// <summary>Of one prediction's instances, so many in a row may fail to fit before the rest are taken not to.</summary>
    private const int MostMisfits = 32;

    public ForcingPlan Plan => Basis with { Orders = [.. Basis.Orders, .. Members.Select(member => member.Order)] };

    /// <param name="open">The most urgent first.</param>
    public static Batch Of(List<Prediction> open)
    {
        var leader = open[0];
        var basis = leader.Instances[0].Basis;

        // Some bugs need two cycles in the same threads, and others show only while all else goes right.
        var sharesThreads = leader.Runs % 2 == 1;
        var room = leader.Runs == 2 ? 1 : MostMembers;
        HashSet<(int Launch, Word Word)> words = [];
        HashSet<(int Launch, int Thread)> threads = [];
        List<Instance> chosen = [];
        var queues = open.ConvertAll(prediction => new Queue<Instance>(
            prediction.Instances.Where(each => ReferenceEquals(each.Basis, basis))
        ));
        while (chosen.Count < room && queues.Count > 0)
        {
            queues.RemoveAll(queue => chosen.Count >= room || !TakeFrom(queue));
        }

        chosen.ForEach(instance => instance.Prediction.Take(instance));
        return new Batch(basis, [.. chosen.Select(instance => (instance, OrderOf(instance)))]);

        bool TakeFrom(Queue<Instance> queue)
        {
            for (var misfits = 0; misfits < MostMisfits && queue.TryDequeue(out var instance); misfits++)
            {
                var accesses = instance.Candidate.Accesses;
                var ownWords = accesses.Select(access => (access.Name.Launch, access.Word)).ToList();
                var ownThreads = accesses.Select(access => (access.Name.Launch, access.Thread)).ToList();
                if (!words.Overlaps(ownWords) && (sharesThreads || !threads.Overlaps(ownThreads)))
                {
                    words.UnionWith(ownWords);
                    threads.UnionWith(ownThreads);
                    chosen.Add(instance);
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>The members that came about as planned.</summary>
    public Batch RealisedIn(ForcedRun run) =>
        this with
        {
            Members = [.. Members.Where((_, place) => run.Realised[Basis.Orders.Length + place])],
        };

    public IEnumerable<Batch> Halves() =>
        [
            this with
            {
                Members = Members[..(Members.Length / 2)],
            },
            this with
            {
                Members = Members[(Members.Length / 2)..],
            },
        ];

    // Each run of a prediction steers in another way.
    private static ForcedOrder OrderOf(Instance instance)
    {
        var runs = instance.Prediction.Runs;
        var orders = instance.Candidate.Orders;
        return orders[runs / 2 % orders.Length] with { Gathers = runs % 2 == 0, EndsInStep = runs % 4 is 0 or 3 };
    }
}
