// The forces of one Barnes-Hut step, for bodies of unit mass in the unit cube. Threads build the octree together,
// sum it from the leaves up, and then walk it. The first two kernels each hand data from block to block.

#ifndef BODIES
#define BODIES 128
#endif

constexpr int Bodies = BODIES;
constexpr int MaxCells = 256;
constexpr int StackSize = 64;
constexpr float Theta = 0.5f;
constexpr float Softening = 1e-3f;

// A child is one of these, a cell's number (above 0, since 0 is the root) or a body's number less Bodies + 1.
constexpr int Empty = 0;
constexpr int Locked = -1;

struct Point {
    float x, y, z;
};

struct Cell {
    Point middle;
    float half;
    int parent;
    int children[8];
    int arrivals;
    Point centreOfMass;
    float mass;
};

__device__ int childFor(int body) { return body - Bodies - 1; }

__device__ int bodyIn(int child) { return child + Bodies + 1; }

__device__ int octantOf(const Point &point, const Cell &cell)
{
    return (point.x >= cell.middle.x) | (point.y >= cell.middle.y) << 1 | (point.z >= cell.middle.z) << 2;
}

__global__ void plant(Cell *cells, int *cellCount)
{
    cells[0].middle = Point{0.5f, 0.5f, 0.5f};
    cells[0].half = 0.5f;
    cells[0].parent = -1;
    *cellCount = 1;
}

// Makes cells below one octant of the parent until the two bodies part, and gives the topmost. Without room, the newcomer is lost.
__device__ int split(const Point *bodies, Cell *cells, int *cellCount, int parent, int octant, int resident, int newcomer)
{
    int top = childFor(resident);
    for (int cell = atomicAdd(cellCount, 1); cell < MaxCells; cell = atomicAdd(cellCount, 1)) {
        Point around = cells[parent].middle;
        float half = cells[parent].half / 2;
        cells[cell].middle = Point{around.x + (octant & 1 ? half : -half), around.y + (octant & 2 ? half : -half), around.z + (octant & 4 ? half : -half)};
        cells[cell].half = half;
        cells[cell].parent = parent;
        if (top < 0) {
            top = cell;
        } else {
            cells[parent].children[octant] = cell;
        }

        octant = octantOf(bodies[resident], cells[cell]);
        int other = octantOf(bodies[newcomer], cells[cell]);
        if (other != octant) {
            cells[cell].children[octant] = childFor(resident);
            cells[cell].children[other] = childFor(newcomer);
            break;
        }
        parent = cell;
    }
    return top;
}

__global__ void build(const Point *bodies, Cell *cells, int *cellCount)
{
    int body = blockIdx.x * blockDim.x + threadIdx.x;
    Point position = bodies[body];
    int cell = 0;
    bool inserted = false;
    while (!inserted) {
        int octant = octantOf(position, cells[cell]);
        int *slot = &cells[cell].children[octant];
        int child = *(volatile int *)slot;
        if (child > 0) {
#ifndef NO_ACQUIRE
            __threadfence();
#endif
            cell = child;
        } else if (child == Empty) {
            inserted = atomicCAS(slot, Empty, childFor(body)) == Empty;
        } else if (child != Locked && atomicCAS(slot, child, Locked) == child) {
            int subtree = split(bodies, cells, cellCount, cell, octant, bodyIn(child), body);
#ifndef NO_RELEASE
            __threadfence();
#endif
            atomicExch(slot, subtree);
            inserted = true;
        }
    }
}

__device__ int childCount(const Cell &cell)
{
    int count = 0;
    for (int octant = 0; octant < 8; octant++) {
        count += cell.children[octant] != Empty;
    }
    return count;
}

__device__ void weigh(const Point *bodies, Cell *cells, int cell)
{
    Point moment{0, 0, 0};
    float total = 0;
    for (int octant = 0; octant < 8; octant++) {
        int child = cells[cell].children[octant];
        if (child != Empty) {
            Point at = child > 0 ? cells[child].centreOfMass : bodies[bodyIn(child)];
            float mass = child > 0 ? cells[child].mass : 1.0f;
            moment = Point{moment.x + mass * at.x, moment.y + mass * at.y, moment.z + mass * at.z};
            total += mass;
        }
    }
    cells[cell].centreOfMass = Point{moment.x / total, moment.y / total, moment.z / total};
    cells[cell].mass = total;
}

// Each body's thread climbs for as long as it is the last to arrive at a cell.
__global__ void summarise(const Point *bodies, Cell *cells)
{
    Point position = bodies[blockIdx.x * blockDim.x + threadIdx.x];
    int cell = 0;
    for (int child; (child = cells[cell].children[octantOf(position, cells[cell])]) > 0;) {
        cell = child;
    }

    while (cell >= 0 && atomicAdd(&cells[cell].arrivals, 1) == childCount(cells[cell]) - 1) {
#ifndef NO_ACQUIRE
        __threadfence();
#endif
        weigh(bodies, cells, cell);
#if defined(BLOCK_SCOPE)
        __threadfence_block();
#elif !defined(NO_RELEASE)
        __threadfence();
#endif
        cell = cells[cell].parent;
    }
}

__device__ float squaredDistance(const Point &a, const Point &b)
{
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

__device__ void attract(Point &force, const Point &body, const Point &source, float mass)
{
    float squared = squaredDistance(body, source) + Softening;
    float scale = mass / (squared * sqrtf(squared));
    force = Point{force.x + scale * (source.x - body.x), force.y + scale * (source.y - body.y), force.z + scale * (source.z - body.z)};
}

__global__ void accelerate(const Point *bodies, const Cell *cells, Point *forces)
{
    int body = blockIdx.x * blockDim.x + threadIdx.x;
    Point position = bodies[body];
    Point force{0, 0, 0};
    int stack[StackSize];
    stack[0] = 0;
    for (int depth = 1; depth > 0;) {
        const Cell &cell = cells[stack[--depth]];
        if (4 * cell.half * cell.half < Theta * Theta * squaredDistance(position, cell.centreOfMass)) {
            attract(force, position, cell.centreOfMass, cell.mass);
            continue;
        }

        for (int octant = 0; octant < 8; octant++) {
            int child = cell.children[octant];
            if (child > 0) {
                stack[depth++] = child;
            } else if (child != Empty) {
                attract(force, position, bodies[bodyIn(child)], 1.0f);
            }
        }
    }
    forces[body] = force;
}

// The tree must hold all of the mass. On a sample of the bodies, its force must match the direct sum to 2% of all that pulls on them.
__global__ void check(const Point *bodies, const Cell *cells, const Point *forces, int *right)
{
    int body = threadIdx.x * (Bodies / blockDim.x);
    Point position = bodies[body];
    Point exact{0, 0, 0};
    float pull = 0;
    for (int other = 0; other < Bodies; other++) {
        Point source = bodies[other];
        attract(exact, position, source, 1.0f);
        pull += other == body ? 0.0f : 1 / (squaredDistance(position, source) + Softening);
    }
    right[threadIdx.x] = cells[0].mass == Bodies && sqrtf(squaredDistance(exact, forces[body])) < 0.02f * pull;
}
