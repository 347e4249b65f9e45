#include "cli/table.h"

#include "store/columns.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* With no more digits than it takes to read back exactly. */
static void print_real(double value, FILE *stream)
{
    char text[32] = "nan";
    for (int digits = DBL_DIG; !isnan(value) && digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    fputs(text, stream);
}

static void print_cell(const Column *column, const Pool *pool, FILE *stream)
{
    if (strcmp(column->name, "seed") == 0) {
        for (size_t i = 0; i < pool->part_count; i++)
            fprintf(stream, "%s%" PRIu64, i > 0 ? " " : "", pool->parts[i].seed);
        return;
    }
    union {
        uint64_t integer; /* no column has negative ones */
        double real;
        char text[RECEIVER_NAME_SIZE];
    } cell;
    column->get(column, &pool->total, &cell);
    if (column->type == CELL_TEXT)
        fputs(cell.text, stream);
    else if (column->type == CELL_REAL)
        print_real(cell.real, stream);
    else
        fprintf(stream, "%" PRIu64, cell.integer);
}

/* The heading if `pool` is NULL. */
static void print_line(const Pool *pool, unsigned metrics, FILE *stream)
{
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        Column column = column_at(i);
        if (column.group != RESULTS_GROUP || !column_exists(&column, metrics))
            continue;
        if (i > 0)
            fputc(',', stream);
        if (pool)
            print_cell(&column, pool, stream);
        else
            fputs(column.name, stream);
    }
    fputc('\n', stream);
}

void table_print_csv(const Rows *rows, FILE *stream)
{
    unsigned metrics = columns_metrics(rows);
    print_line(NULL, metrics, stream);
    Pool pool;
    for (size_t next = 0; rows_next_pool(rows, &next, &pool);)
        print_line(&pool, metrics, stream);
}
