using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Turns private objects into variables, where only loads and stores at fixed offsets use their addresses.</summary>
internal static class Promotion
{
    /// <summary>Null where no object qualifies.</summary>
    public static ImmutableArray<Statement>? Apply(ImmutableArray<Statement> body)
    {
        var slices = new Dictionary<Storage, Dictionary<long, MemoryStatement>>();
        var pinned = new HashSet<Storage>();
        foreach (var statement in body.Descendants())
        {
            if (
                statement
                is MemoryStatement { Address: StorageAddress({ Space: Space.Private } storage, var offset) } access
                    and not Atomic
            )
            {
                var known = slices.TryGetValue(storage, out var found) ? found : slices[storage] = [];
                known.TryAdd(offset, access);
                if (known[offset].Bytes != access.Bytes || offset < 0 || offset + access.Bytes > storage.Bytes)
                {
                    pinned.Add(storage);
                }

                Pin(new OperandList((access as Store)?.Value));
            }
            else
            {
                Pin(statement.OperandList());
            }
        }

        var variables = new Dictionary<StorageAddress, Variable>();
        foreach (var (storage, accesses) in slices.Where(pair => !pinned.Contains(pair.Key) && !Overlap(pair.Value)))
        {
            foreach (var (offset, access) in accesses)
            {
                variables[new StorageAddress(storage, offset)] = new Variable(access.ValueType, storage.Name);
            }
        }

        return variables.Count == 0
            ? null
            : body.Rewrite(statement =>
                [
                    statement is MemoryStatement { Address: StorageAddress address } access
                    && variables.TryGetValue(address, out var variable)
                        ? Replace(access, variable)
                        : statement,
                ]
            );

        void Pin(OperandList operands)
        {
            foreach (var operand in operands)
            {
                if (operand is StorageAddress address)
                {
                    pinned.Add(address.Storage);
                }

                Pin(operand.OperandList());
            }
        }
    }

    private static bool Overlap(Dictionary<long, MemoryStatement> accesses)
    {
        foreach (var (offset, access) in accesses)
        {
            for (var inside = 1; inside < access.Bytes; inside++)
            {
                if (accesses.ContainsKey(offset + inside))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static Assign Replace(MemoryStatement access, Variable variable) =>
        access switch
        {
            Store { NarrowBytes: > 0 } store => new Assign(variable, store.Value & ((1 << (8 * store.NarrowBytes)) - 1))
            {
                Site = access.Site,
            },
            Store store => new Assign(variable, store.Value.ConvertTo(variable.Type, ConversionKind.Bits))
            {
                Site = access.Site,
            },
            _ => new Assign(((Load)access).Target, variable.ConvertTo(access.ValueType, ConversionKind.Bits))
            {
                Site = access.Site,
            },
        };
}
