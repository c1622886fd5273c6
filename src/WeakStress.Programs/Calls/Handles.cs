namespace WeakStress.Programs.Calls;

/// <summary>The numbers by which a program knows streams, events and all else. None is used twice, and none is an address that the program has.</summary>
internal sealed class Handles
{
    private const long First = 0x3000_0000_0000;
    private const int Step = 16;

    private readonly Dictionary<long, object> objects = [];
    private readonly Dictionary<object, long> numbers = new(ReferenceEqualityComparer.Instance);
    private long next = First;

    public long Of(object thing)
    {
        if (!numbers.TryGetValue(thing, out var handle))
        {
            handle = numbers[thing] = next += Step;
            objects[handle] = thing;
        }

        return handle;
    }

    public object? Find(long handle) => objects.GetValueOrDefault(handle);

    public void Remove(object thing)
    {
        if (numbers.Remove(thing, out var handle))
        {
            objects.Remove(handle);
        }
    }

    /// <summary>For a child after a fork, which knows some things by its parent's numbers.</summary>
    public void Inherit(Handles parent, object theirs, object own)
    {
        var handle = parent.Of(theirs);
        numbers[own] = handle;
        objects[handle] = own;
        next = parent.next;
    }
}
