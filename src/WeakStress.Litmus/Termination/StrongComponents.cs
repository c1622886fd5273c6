namespace WeakStress.Litmus.Termination;

/// <summary>Tarjan's algorithm, with a stack of its own since a path may have thousands of states.</summary>
internal static class StrongComponents
{
    /// <returns>For each node, a number that just those of its component share.</returns>
    public static int[] Of(int count, Func<int, List<int>> successorsOf)
    {
        var components = new int[count];
        var visitedAt = new int[count];
        var lowest = new int[count];
        var isOpen = new bool[count];
        var open = new Stack<int>();
        var path = new Stack<(int Node, Queue<int> Successors)>();
        var clock = 0;
        foreach (var root in Enumerable.Range(0, count).Where(node => visitedAt[node] == 0))
        {
            Enter(root);
            while (path.TryPeek(out var top))
            {
                if (!top.Successors.TryDequeue(out var next))
                {
                    Leave(path.Pop().Node);
                }
                else if (visitedAt[next] == 0)
                {
                    Enter(next);
                }
                else if (isOpen[next])
                {
                    lowest[top.Node] = Math.Min(lowest[top.Node], visitedAt[next]);
                }
            }
        }

        return components;

        void Enter(int node)
        {
            visitedAt[node] = lowest[node] = ++clock;
            isOpen[node] = true;
            open.Push(node);
            path.Push((node, new Queue<int>(successorsOf(node))));
        }

        void Leave(int node)
        {
            if (path.TryPeek(out var parent))
            {
                lowest[parent.Node] = Math.Min(lowest[parent.Node], lowest[node]);
            }

            while (lowest[node] == visitedAt[node] && isOpen[node])
            {
                var member = open.Pop();
                isOpen[member] = false;
                components[member] = node;
            }
        }
    }
}
